using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Reports;

/// <summary>
/// Tests and describes the user's <c>if</c> and <c>unless</c> conditions for <c>dbwrap run --dry-run</c>.
/// <para>
/// A condition decides whether dbwrap migrates, skips its work, or runs a step (an extra command). There are four kinds. <c>env:</c> and
/// <c>command:</c> conditions were already tested when the settings were read. If one was not met, <c>KnownUnmetReason</c> says why.
/// <c>file:PATH</c> and <c>succeeds:CMD</c> conditions are still untested, and are listed in <c>Unevaluated</c>. A dry run tests
/// <c>file:PATH</c>, because that is harmless. It never runs the program of <c>succeeds:CMD</c>, and only prints that condition.
/// </para>
/// </summary>
internal static class DryRunConditions
{
    /// <summary>Whether all conditions are certainly met. The result is false if a condition would have to run a program.</summary>
    public static bool AreKnownToHold(StepConditions conditions) =>
        conditions.KnownUnmetReason is null && conditions.Unevaluated.All(IsSatisfiedFileCondition);

    /// <summary>Explains the first file condition that is not met. Returns null if all file conditions are met.</summary>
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
