using System.Text;
using CliWrap;
using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;
using Wrapper.Processes.Systemd;

namespace Wrapper.Processes;

/// <summary>
/// A program that dbwrap runs and waits for, such as a script migration, an external migration tool or a health command.
/// <para>
/// dbwrap does not start the program directly. It starts a second dbwrap as a <see cref="Supervisor"/>, which starts the program. The
/// supervisor also cleans up: it ends the program and all of the program's descendants. It does so when the program exits, when the run is
/// cancelled, and even when the first dbwrap is killed.
/// </para>
/// </summary>
/// <param name="Command">The program's name, followed by its arguments. No shell is involved.</param>
public sealed record HelperProgram(IReadOnlyList<string> Command)
{
    /// <summary>The variables that the program gets in addition to dbwrap's environment. A null value removes a variable.</summary>
    public IReadOnlyDictionary<string, string?> Variables { get; init; } = new Dictionary<string, string?>();

    /// <summary>The program's stdin. Null gives the program an empty stdin.</summary>
    public Stream? Input { get; init; }

    /// <summary>Receives each line of stdout. This callback and <see cref="OnError"/> are never called at the same time.</summary>
    public Action<string>? OnOutput { get; init; }

    /// <summary>Receives each line of stderr.</summary>
    public Action<string>? OnError { get; init; }

    /// <summary>The time between SIGTERM and SIGKILL when the program is stopped.</summary>
    public TimeSpan StopTimeout { get; init; } = TimeSpan.FromSeconds(3);

    /// <summary>The user that the program runs as. Null keeps dbwrap's user.</summary>
    public UserAccount? Account { get; init; }

    /// <summary>The folder in which the program runs. Null keeps dbwrap's working directory.</summary>
    public string? WorkingDirectory { get; init; }

    /// <summary>Whether a program exists and can be executed. A name without a slash is looked up on <c>PATH</c>.</summary>
    public static bool Exists(string program)
    {
        try
        {
            Executable.Check(CString.Encode(program), EnvironmentBlock.Current);
            return true;
        }
        catch (CannotStartException)
        {
            return false;
        }
    }

    /// <summary>Checks that the program can be started, without starting it.</summary>
    /// <exception cref="CannotStartException">
    /// The working directory or the program is missing, or the program cannot be executed.
    /// </exception>
    public void CheckExecutable()
    {
        if (WorkingDirectory is not null && !Directory.Exists(WorkingDirectory))
        {
            // A "step" is a command that the user has configured, and "dir" is the setting for that command's working directory.
            throw new CannotStartException(notFound: true, $"{WorkingDirectory}: there is no such folder.", "Check the step's dir.");
        }

        // A relative path starts from the program's working directory, not from dbwrap's.
        var program = Command[0];
        if (WorkingDirectory is not null && program.Contains('/'))
        {
            program = Path.Combine(WorkingDirectory, program);
        }

        var environment = EnvironmentBlock.Current;
        var searchPath = Variables.GetValueOrDefault("PATH");
        if (searchPath is not null)
        {
            environment = environment.With("PATH", searchPath);
        }

        Executable.Check(CString.Encode(program), environment);
    }

    /// <summary>Runs the program, and waits until the program and all processes that it has started are gone.</summary>
    /// <returns>The exit code, or 128 plus the number of the signal that ended the program.</returns>
    /// <exception cref="CannotStartException">The program is missing or cannot be executed. Nothing was started.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled. The program is no longer running.</exception>
    public int Run(CancellationToken stop)
    {
        stop.ThrowIfCancellationRequested();
        CheckExecutable();

        using var supervisor = StartSupervisor();
        using var stopRegistration = stop.Register(() => RequestStop(supervisor));
        var result = supervisor.GetAwaiter().GetResult();

        stop.ThrowIfCancellationRequested();
        return result.ExitCode;
    }

    private CommandTask<CommandResult> StartSupervisor()
    {
        // The program's arguments might contain a password, so they are passed in an environment variable (see BuildSupervisorVariables).
        // The program's name is on the command line only so that the ps command shows it.
        var callbackLock = new Lock();
        var supervisorCommand = Cli.Wrap(SelfExec.ExecutablePath)
            .WithArguments([Supervisor.CommandName, Command[0]])
            .WithWorkingDirectory(WorkingDirectory ?? ".")
            .WithEnvironmentVariables(BuildSupervisorVariables())
            .WithStandardInputPipe(Input is null ? PipeSource.Null : PipeSource.FromStream(Input))
            .WithStandardOutputPipe(CreateLineTarget(OnOutput, callbackLock))
            .WithStandardErrorPipe(CreateLineTarget(OnError, callbackLock))
            .WithValidation(CommandResultValidation.None);

        // The supervisor has to start with its signals blocked, and it inherits the signal mask of this thread.
        var previousMask = SignalMask.BlockAll();
        try
        {
            return supervisorCommand.ExecuteAsync();
        }
        finally
        {
            SignalMask.Set(previousMask);
        }
    }

    /// <summary>
    /// Returns the variables that the supervisor gets in addition to dbwrap's environment. A null value removes a variable.
    /// </summary>
    private Dictionary<string, string?> BuildSupervisorVariables()
    {
        // The plan tells the supervisor what to run and how. This process is the supervisor's "owner": if the owner dies, the program is
        // killed.
        var policy = new SupervisorPolicy { StopTimeout = StopTimeout };
        var plan = new SupervisorPlan(policy)
        {
            Account = Account,
            Command = [.. Command.Select(CString.Encode)],
            OwnerProcessId = Environment.ProcessId,
        };

        var variables = new Dictionary<string, string?>(Variables)
        {
            [SelfExec.PlanVariable] = VariableEncoding.Encode(plan.Write),

            // If the program calls dbwrap itself, that dbwrap must not pick up the flags that were meant for this process.
            [SelfExec.FlagsVariable] = null,
        };

        // The supervisor of a helper program must not report to systemd as if it were the service.
        foreach (var name in SystemdVariables.NotificationNames)
        {
            variables[name] = null;
        }

        return variables;
    }

    private static PipeTarget CreateLineTarget(Action<string>? onLine, Lock callbackLock)
    {
        return PipeTarget.ToDelegate(PassLine, Encoding.UTF8);

        void PassLine(string line)
        {
            lock (callbackLock)
            {
                onLine?.Invoke(line);
            }
        }
    }

    /// <summary>Sends SIGTERM to the supervisor, which then stops the program.</summary>
    private static void RequestStop(CommandTask<CommandResult> supervisor)
    {
        if (!supervisor.Task.IsCompleted)
        {
            _ = Libc.kill(supervisor.ProcessId, (int)Signal.Terminate);
        }
    }
}
