using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Reports;

/// <summary>
/// Tests and describes the user's <c>if</c> and <c>unless</c> conditions for <c>dbwrap run --dry-run</c>.
/// <para>
/// The user can put conditions on a step (an extra command for dbwrap to run), and on migrating or skipping. Conditions on variables and
/// on the application's command are tested when the settings are read, and a failure is in <c>KnownUnmetReason</c>. The two other kinds
/// are in <c>Unevaluated</c>. A dry run tests <c>file:PATH</c>, because that is harmless. It never runs the program of
/// <c>succeeds:CMD</c>, and only mentions that the outcome depends on the program.
/// </para>
/// </summary>
internal static class DryRunConditions
{
    /// <summary>Whether all conditions hold for certain. The result is false if a condition would have to run a program.</summary>
    public static bool AreKnownToHold(StepConditions conditions) =>
        conditions.KnownUnmetReason is null && conditions.Unevaluated.All(IsSatisfiedFileCondition);

    /// <summary>Explains the first file condition that does not hold now. Returns null if all file conditions hold.</summary>
    public static string? FindUnmetFileCondition(StepConditions conditions)
    {
        var fileConditions = conditions.Unevaluated.Where(condition => condition.File is not null);
        var unmetCondition = fileConditions.FirstOrDefault(condition => !IsSatisfiedFileCondition(condition));
        return unmetCondition?.UnmetReason;
    }

    /// <summary>Lists the conditions that need a program, each with a leading space, such as " if succeeds:./is-primary".</summary>
    public static string ListProgramConditions(StepConditions conditions)
    {
        var programConditions = conditions.Unevaluated.Where(condition => condition.Program is not null);
        return string.Concat(programConditions.Select(condition => $" {condition}"));
    }

    /// <summary>
    /// Formats the row for one of the user's steps: when it runs (such as "seed"), its name, its command, and whether it would run.
    /// </summary>
    /// <param name="otherReasonNotToRun">A reason apart from the step's conditions, such as "nothing is pending". Null if none.</param>
    public static string[] FormatStep(StartupStep step, string? otherReasonNotToRun)
    {
        var conditions = step.Conditions;
        var reasonNotToRun = conditions.KnownUnmetReason ?? otherReasonNotToRun ?? FindUnmetFileCondition(conditions);
        var outcome = reasonNotToRun is null ? $"would run{ListProgramConditions(conditions)}" : $"would not run: {reasonNotToRun}";
        return [step.Point, step.Name, step.CommandText, outcome];
    }

    private static bool IsSatisfiedFileCondition(StepCondition condition)
    {
        if (condition.File is null)
        {
            return false;
        }

        // For "if", the file must exist. For "unless", the file must not exist.
        var mustExist = condition.MustHold;
        return Path.Exists(condition.File) == mustExist;
    }
}
