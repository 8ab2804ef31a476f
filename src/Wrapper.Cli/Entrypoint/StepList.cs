using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Entrypoint;

/// <summary>The steps of a command in the order in which they were written: the file's, the variables', then the flags'.</summary>
internal static class StepList
{
    /// <summary>Those that are under no lock.</summary>
    public static List<StartupStep> At(Invocation invocation, params string[] points) =>
        [.. Shared(invocation).Where(step => points.Contains(step.At)).Select(step => step.Expand())];

    /// <param name="settings">One database's.</param>
    public static List<StepReader> UnderLock(Invocation invocation, Settings settings)
    {
        var own = settings.Table?.Steps.ConvertAll(step => new StepReader(step, invocation)) ?? [];
        if (own.Find(step => !step.IsUnderLock) is { } stray)
        {
            throw stray.Refuse("stands in a database's table, and is under no lock", "Write it as [[steps]].");
        }

        // With --database a flag can only mean that one. The file's own steps say nothing of which they mean.
        var shared = Shared(invocation).FindAll(step => step.IsUnderLock);
        var isPicked = settings.Find(DatabaseSettings.Database) is not null;
        var unplaced = isPicked ? shared.Take(settings.File.Steps.Count(step => new StepReader(step, invocation).IsUnderLock)) : shared;
        if (settings.File.Databases.Count > 1 && unplaced.FirstOrDefault() is { } ambiguous)
        {
            throw ambiguous.Refuse("runs under a lock, and there are several databases", "Write it as [[databases.NAME.steps]].");
        }

        List<StepReader> all = [.. own, .. shared];
        return all.Where(step => step.OnceKey is not null).GroupBy(step => (step.At, step.OnceKey)).FirstOrDefault(same => same.Count() > 1)
            is { } twins
            ? throw twins.Last().Refuse("says once, and the journal could not tell it from an earlier one", "Give each a name of its own.")
            : all;
    }

    private static List<StepReader> Shared(Invocation invocation) =>
        [
            .. invocation
                .Settings.File.Steps.Concat(
                    EntrypointSettings.Steps.SelectMany(point =>
                        invocation.Settings.All(point).Select(run => StepTable.Of(point, run.Text, run.Origin))
                    )
                )
                .Select(step => new StepReader(step, invocation)),
        ];
}
