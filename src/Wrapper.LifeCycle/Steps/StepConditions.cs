using Serilog.Events;
using Wrapper.LifeCycle.Programs;
using Wrapper.Processes;

namespace Wrapper.LifeCycle.Steps;

/// <summary>
/// The conditions of an <c>if</c> setting and its <c>unless</c> setting. They decide whether a step (an extra command of the user) runs.
/// The flags <c>--migrate-if</c> and <c>--skip-if</c> use the same kinds of condition.
/// </summary>
/// <remarks>
/// Conditions on variables (<c>env:DEMO</c>) and on the application's command (<c>command:rails*</c>) are evaluated while the settings are
/// read. Conditions on files (<c>file:/data/seeded</c>) and programs (<c>succeeds:./check</c>) are evaluated later, by
/// <see cref="FindUnmetReason"/>, because an earlier step or a migration might change their answer.
/// </remarks>
/// <param name="KnownUnmetReason">
/// Names a condition that has already been evaluated and is not met. It is null if all conditions might still be met.
/// </param>
/// <param name="Unevaluated">The conditions on files and programs, which have not been evaluated yet.</param>
/// <param name="Timeout">How long the program of each condition is allowed to run. Zero means no limit.</param>
public sealed record StepConditions(string? KnownUnmetReason, IReadOnlyList<StepCondition> Unevaluated, TimeSpan Timeout = default)
{
    /// <summary>An empty set of conditions, which is always met.</summary>
    public static StepConditions None { get; } = new(KnownUnmetReason: null, Unevaluated: []);

    /// <summary>Evaluates the conditions in their order, and stops at the first condition that is not met.</summary>
    /// <param name="lockConnection">The connection that holds the migration lock, or null if the lock is not held.</param>
    /// <returns>Null if all conditions are met. Otherwise, the reason why they are not.</returns>
    public string? FindUnmetReason(RunContext context, IConnection? lockConnection = null)
    {
        if (KnownUnmetReason is not null)
        {
            return KnownUnmetReason;
        }

        foreach (var condition in Unevaluated)
        {
            var holds = Evaluate(condition, context, lockConnection);
            if (holds != condition.MustHold)
            {
                return condition.UnmetReason;
            }
        }

        return null;
    }

    private bool Evaluate(StepCondition condition, RunContext context, IConnection? lockConnection)
    {
        if (condition.Program is null)
        {
            // A condition without a program is a file: condition.
            return Path.Exists(condition.File);
        }

        return RunConditionProgram(condition.Program, context, lockConnection);
    }

    /// <summary>Runs the program of a <c>succeeds:</c> condition, and returns whether it exited with 0.</summary>
    /// <exception cref="WrapperException">The program hung or was killed. That is neither a yes nor a no, so dbwrap stops.</exception>
    private bool RunConditionProgram(HelperProgram program, RunContext context, IConnection? lockConnection)
    {
        var programName = Path.GetFileName(program.Command[0]);
        var output = new ProgramOutput(context, programName, LogEventLevel.Debug);
        var exitCode = RunningProgram.RunToEnd(program, output, context, lockConnection, Timeout);
        if (exitCode is null)
        {
            throw CreateNoAnswerError(ExitCode.TimedOut, programName, "did not finish in time");
        }

        if (ProgramExitCode.IsFromSignal(exitCode.Value))
        {
            throw CreateNoAnswerError(ExitCode.Failed, programName, ProgramExitCode.Describe(exitCode.Value));
        }

        return exitCode == 0;
    }

    private static WrapperException CreateNoAnswerError(ExitCode code, string programName, string whatHappened) =>
        new(code, $"The condition succeeds:{programName} {whatHappened}.", "Run it by hand. It has to exit, with 0 for yes.");
}
