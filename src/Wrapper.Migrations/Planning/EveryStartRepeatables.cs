using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Adds to a migrator's plan the repeatables that run on every start, until the history shows a run that is newer than this process's
/// first look. To all other roles they are applied.
/// </summary>
public sealed class EveryStartRepeatables
{
    private readonly Dictionary<string, string?> firstSeen = [];

    public IReadOnlyList<MigrationStep> Up(DatabaseStatus survey)
    {
        var steps = Planner.Up(survey);
        var due = survey.Folder.Migrations.Where(migration => migration.RunsOnEveryStart && IsDue(survey, migration)).ToList();
        if (due.Count == 0)
        {
            return steps;
        }

        var repeated = steps.Select(step => step.Migration).Where(migration => migration.IsRepeatable).Union(due);
        return
        [
            .. steps.Where(step => !step.Migration.IsRepeatable),
            .. survey.Folder.Migrations.Intersect(repeated).Select(migration => new MigrationStep(migration, Direction.Up)),
        ];
    }

    private bool IsDue(DatabaseStatus survey, Migration migration)
    {
        var lastRun = survey.FindApplied(migration)?.AppliedAt;
        firstSeen.TryAdd(migration.Version, lastRun);
        return firstSeen[migration.Version] == lastRun;
    }
}
