using System.Text;
using CliWrap;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Processes;

/// <summary>
/// A program that works for dbwrap: a script migration, an external migrator, a health command. It runs under a supervisor of
/// its own, so that nothing it starts outlives it, a cancellation, or a dbwrap that was killed.
/// </summary>
/// <param name="Command">The program and its arguments. No shell is involved.</param>
public sealed record HelperProgram(IReadOnlyList<string> Command)
{
    /// <summary>Added to dbwrap's own environment; null removes a variable.</summary>
    public IReadOnlyDictionary<string, string?> Variables { get; init; } = new Dictionary<string, string?>();

    public Stream? Input { get; init; }

    /// <summary>Gets each line of stdout. This and <see cref="OnError"/> are never called at the same time.</summary>
    public Action<string>? OnOutput { get; init; }

    public Action<string>? OnError { get; init; }

    /// <summary>The time between TERM and KILL.</summary>
    public TimeSpan StopTimeout { get; init; } = TimeSpan.FromSeconds(3);

    public Account? Account { get; init; }

    /// <summary>Null for dbwrap's own working directory.</summary>
    public string? Folder { get; init; }

    /// <exception cref="CannotStartException">It is missing or cannot be executed.</exception>
    public void Check()
    {
        if (Folder is not null && !Directory.Exists(Folder))
        {
            throw new CannotStartException(notFound: true, $"{Folder}: there is no such folder.", "Check the step's dir.");
        }

        var inherited = Starting.Variables.Inherited;
        Executable.Check(
            CString.Of(Folder is not null && Command[0].Contains('/') ? Path.Combine(Folder, Command[0]) : Command[0]),
            Variables.GetValueOrDefault("PATH") is { } path ? inherited.With("PATH", path) : inherited
        );
    }

    public static bool Exists(string program)
    {
        try
        {
            Executable.Check(CString.Of(program), Starting.Variables.Inherited);
            return true;
        }
        catch (CannotStartException)
        {
            return false;
        }
    }

    /// <returns>The exit code, or 128 plus the signal that ended it.</returns>
    /// <exception cref="CannotStartException">It is missing or cannot be executed. Nothing was started.</exception>
    /// <exception cref="OperationCanceledException">It was stopped, and is gone.</exception>
    public int Run(CancellationToken stop)
    {
        stop.ThrowIfCancellationRequested();
        Check();

        using var running = Start();
        using var stopping = stop.Register(() =>
        {
            if (!running.Task.IsCompleted)
            {
                _ = Libc.kill(running.ProcessId, (int)Signal.Terminate);
            }
        });
        var exitCode = running.GetAwaiter().GetResult().ExitCode;
        stop.ThrowIfCancellationRequested();
        return exitCode;
    }

    private static PipeTarget Lines(Action<string>? receive, Lock oneAtATime) =>
        PipeTarget.ToDelegate(
            line =>
            {
                lock (oneAtATime)
                {
                    receive?.Invoke(line);
                }
            },
            Encoding.UTF8
        );

    private CommandTask<CommandResult> Start()
    {
        var oneAtATime = new Lock();
        var command = Cli.Wrap(Self.Path)
            .WithArguments([Supervisor.Mode, Command[0]])
            .WithWorkingDirectory(Folder ?? ".")
            .WithEnvironmentVariables(SupervisorVariables())
            .WithStandardInputPipe(Input is null ? PipeSource.Null : PipeSource.FromStream(Input))
            .WithStandardOutputPipe(Lines(OnOutput, oneAtATime))
            .WithStandardErrorPipe(Lines(OnError, oneAtATime))
            .WithValidation(CommandResultValidation.None);

        // The supervisor has to begin with its signals blocked, and inherits that from this thread.
        var mask = SignalState.BlockAll();
        try
        {
            return command.ExecuteAsync();
        }
        finally
        {
            SignalState.RestoreMask(mask);
        }
    }

    private Dictionary<string, string?> SupervisorVariables()
    {
        var plan = new SupervisorPlan(new Policy { StopTimeout = StopTimeout })
        {
            Account = Account,
            Command = [.. Command.Select(CString.Of)],
            Employer = Environment.ProcessId,
            Sockets = Starting.Variables.ActivatedSockets,
        };
        var variables = new Dictionary<string, string?>(Variables)
        {
            [Self.PlanVariable] = Self.Encode(plan.Write),
            [Self.FlagsVariable] = null,
        };
        Array.ForEach(Starting.Variables.OfNotification, name => variables[name] = null);
        return variables;
    }
}
