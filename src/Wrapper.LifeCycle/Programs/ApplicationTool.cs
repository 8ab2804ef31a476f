using Serilog.Events;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.Programs;

/// <summary>
/// <c>--migrate-command</c> or <c>--check-command</c>. Only its program is ever named: its arguments may hold a password.
/// </summary>
public sealed class ApplicationTool
{
    private readonly string flag;
    private readonly IReadOnlyList<string> command;

    /// <param name="origin">The setting that named it.</param>
    /// <exception cref="CannotStartException">It is missing or cannot be executed.</exception>
    public ApplicationTool(string flag, IReadOnlyList<string> command, string origin)
    {
        (this.flag, this.command, var program) = (flag, command, command[0]);
        if (!HelperProgram.Exists(program))
        {
            var exists = program.Contains('/', StringComparison.Ordinal) && Path.Exists(program);
            var (problem, nextStep) =
                exists ? ($"{program} cannot be executed", "Check its mode and its first line.")
                : program.Any("= ".Contains)
                    ? ("its first word is no program", "Take off the extra quotes, or put `env` before NAME=VALUE.")
                : ($"{program} was not found", "Check the spelling and PATH, or give the program's full path.");
            throw new CannotStartException(notFound: !exists, $"{origin}: {problem}.", nextStep);
        }
    }

    public string Name => Path.GetFileName(command[0]);

    /// <returns>Null if it exits 0, and otherwise what it came to.</returns>
    internal string? Run(IDatabase database, RunContext context, IConnection? held, LogEventLevel level)
    {
        var output = new ProgramOutput(context, Name, level);
        var variables = new Dictionary<string, string?>();
        if (database.Url is { } url)
        {
            // As it was written: only the application knows which spelling its tools read.
            variables["DATABASE_URL"] = url;
        }

        using var running = new RunningProgram(
            new HelperProgram(command)
            {
                Variables = variables,
                OnOutput = output.Add,
                OnError = output.Add,
            },
            context,
            held
        );
        var exitCode = running.WaitForExit();
        return exitCode == 0 ? null : output.Explain($"{flag} ({Name}) {RunningProgram.Describe(exitCode)}");
    }

    /// <summary>Runs it as a check, which is quiet and must not hang.</summary>
    internal string? Ask(IDatabase database, RunContext context, IConnection? held, TimeSpan timeout)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(context.Stop);
        limit.CancelAfter(timeout == TimeSpan.Zero ? Timeout.InfiniteTimeSpan : timeout);

        try
        {
            return Run(database, context with { Stop = limit.Token }, held, LogEventLevel.Debug);
        }
        catch (OperationCanceledException) when (!context.Stop.IsCancellationRequested)
        {
            throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {Wording.Duration(timeout)} waiting for {flag} ({Name}) to exit.",
                "Run it by hand to see what it waits for, or raise --schema-timeout."
            );
        }
    }
}
