using Serilog.Events;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.Programs;

/// <summary>
/// <c>--migrate-command</c> or <c>--check-command</c>. Only its program is ever named: its arguments may hold a password.
/// </summary>
public sealed class ExternalCommand
{
    private readonly string flag;
    private readonly HelperProgram program;
    private readonly TimeSpan timeout;

    /// <param name="origin">The setting that named it.</param>
    /// <exception cref="CannotStartException">It is missing or cannot be executed.</exception>
    public ExternalCommand(string flag, HelperProgram program, string origin, TimeSpan timeout)
    {
        (this.flag, this.program, this.timeout, var first) = (flag, program, timeout, program.Command[0]);
        if (!HelperProgram.Exists(first))
        {
            var exists = first.Contains('/', StringComparison.Ordinal) && Path.Exists(first);
            var (problem, nextStep) =
                exists ? ($"{first} cannot be executed", "Check its mode and its first line.")
                : first.Any("= ".Contains) ? ("its first word is no program", "Take off the extra quotes, or put `env` before NAME=VALUE.")
                : ($"{first} was not found", "Check the spelling and PATH, or give the program's full path.");
            throw new CannotStartException(notFound: !exists, $"{origin}: {problem}.", nextStep);
        }
    }

    public string Name => Path.GetFileName(program.Command[0]);

    /// <returns>Null if it exits 0.</returns>
    internal WrapperException? Migrate(RunContext context, IConnection held)
    {
        var output = new ProgramOutput(context, Name);
        return RunningProgram.Run(program, output, context, held, timeout) switch
        {
            0 => null,
            null => TimeLimit.Exceeded($"{flag} ({Name})", timeout),
            { } code => new WrapperException(ExitCode.Failed, Explain(output, code)),
        };
    }

    /// <summary>Runs it as a check, which is quiet and must not hang.</summary>
    /// <returns>Null if it exits 0, and otherwise what it came to.</returns>
    internal string? Ask(RunContext context, IConnection? held)
    {
        var output = new ProgramOutput(context, Name, LogEventLevel.Debug);
        return RunningProgram.Run(program, output, context, held, timeout) switch
        {
            0 => null,
            null => throw new WrapperException(
                ExitCode.TimedOut,
                $"Timed out after {MessageText.Duration(timeout)} waiting for {flag} ({Name}) to exit.",
                "Run it by hand to see what it waits for, or raise --schema-timeout."
            ),
            { } code => Explain(output, code),
        };
    }

    private string Explain(ProgramOutput output, int code) => output.Explain($"{flag} ({Name}) {RunningProgram.Describe(code)}");
}
