using Serilog.Events;
using Wrapper.LifeCycle.Programs;
using Wrapper.Processes;

namespace Wrapper.LifeCycle.Steps;

/// <summary>A condition that only its moment can answer: whether a file exists, or whether a program succeeds.</summary>
/// <param name="Text">As it was written.</param>
/// <param name="IsWanted">False for one of an <c>unless</c>.</param>
public sealed record StepCondition(string Text, bool IsWanted)
{
    public string? File { get; init; }

    public HelperProgram? Program { get; init; }

    /// <summary>Says why it stands in the way.</summary>
    public string Objection => IsWanted ? $"{Text} does not hold" : $"{Text} holds";

    public override string ToString() => $"{(IsWanted ? "if" : "unless")} {Text}";
}

/// <summary>An <c>if</c> and an <c>unless</c>.</summary>
/// <param name="Unmet">Why they fail, if the variables and the application's words already tell.</param>
/// <param name="Timeout">For each program. Zero is for ever.</param>
public sealed record StepConditions(string? Unmet, IReadOnlyList<StepCondition> Open, TimeSpan Timeout = default)
{
    public static StepConditions None { get; } = new(null, []);

    /// <returns>Null if they are met, and otherwise why not.</returns>
    public string? Ask(RunContext context, IConnection? held = null) =>
        Unmet ?? Open.FirstOrDefault(condition => Holds(condition, context, held) != condition.IsWanted)?.Objection;

    private bool Holds(StepCondition condition, RunContext context, IConnection? held)
    {
        if (condition.Program is not { } program)
        {
            return Path.Exists(condition.File);
        }

        // One that hangs or is killed has given no answer, and none is guessed.
        var name = Path.GetFileName(program.Command[0]);
        var code = RunningProgram.Run(program, new ProgramOutput(context, name, LogEventLevel.Debug), context, held, Timeout);
        return code is { } given && !RunningProgram.MeansKilled(given)
            ? given == 0
            : throw new WrapperException(
                code is null ? ExitCode.TimedOut : ExitCode.Failed,
                $"The condition succeeds:{name} {(code is null ? "did not finish in time" : RunningProgram.Describe(code.Value))}.",
                "Run it by hand. It has to exit, with 0 for yes."
            );
    }
}
