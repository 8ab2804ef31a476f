using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>Where a command leads. It is asked again for every new survey, since other processes work on the same database.</summary>
public delegate IReadOnlyList<MigrationStep> Plan(DatabaseStatus survey);

/// <summary>Turns a survey into steps. It touches nothing.</summary>
public static class Planner
{
    /// <summary>All that an application has to wait for.</summary>
    public static IReadOnlyList<MigrationStep> Up(DatabaseStatus survey) => Up(survey, null);

    /// <param name="goals">Only these and their ancestors are applied; null means all.</param>
    public static IReadOnlyList<MigrationStep> Up(DatabaseStatus survey, IEnumerable<Migration>? goals)
    {
        var folder = survey.Folder;
        var wanted = goals is null ? null : folder.Graph.WithAncestors(goals);
        var steps = new List<MigrationStep>();
        var covered = new HashSet<string>();
        HistoryValidator.Require(HistoryValidator.Mismatches(survey).Concat(survey.Blocking.Any(IsToRun) ? HistoryValidator.Latecomers(survey) : []));
        if (
            survey.IsFresh
            && folder.SquashedBaseline is { } shortcut
            && !survey.HalfRun.Any(entry => entry.Name != shortcut.Script.Name)
            && shortcut.Covers.All(migration => wanted?.Contains(migration.Version) != false)
        )
        {
            steps.Add(new MigrationStep(shortcut.Script, Direction.Up) { SquashedBaseline = shortcut });
            covered.UnionWith(shortcut.Covers.Select(migration => migration.Version));
        }

        foreach (var migration in survey.Blocking.Where(IsToRun))
        {
            AddWithStoppingPoints(migration);
        }

        // Nobody may be watching when its turn comes, so a file that can never run is refused with the deploy.
        foreach (var later in survey.Pending.Where(pending => pending.Directives.Background && IsToRun(pending)))
        {
            BackgroundScript.Check(survey.State.Database.Parse, new MigrationStep(later, Direction.Up));
        }

        return steps;

        bool IsToRun(Migration pending) => wanted?.Contains(pending.Version) != false && !covered.Contains(pending.Version);

        void AddWithStoppingPoints(Migration migration)
        {
            foreach (var background in FirstToFinish(migration).Where(background => !steps.Exists(step => step.Migration == background)))
            {
                AddWithStoppingPoints(background);
            }

            steps.Add(new MigrationStep(migration, Direction.Up));
        }

        // Those that it names and, since one may read what another has written, the unfinished ones on which they depend.
        IEnumerable<Migration> FirstToFinish(Migration migration)
        {
            var named = migration
                .Directives.RequiresComplete.Where(version =>
                    !WasReliedOn(survey, version) && !Dependents(folder, version).Any(other => covered.Contains(other.Version))
                )
                .Select(version => folder.Graph.Find(version)!)
                .ToList();
            var ancestors = named.Count == 0 ? null : folder.Graph.WithAncestors(named);
            return ancestors is null
                ? []
                : folder.Migrations.Where(other =>
                    named.Contains(other)
                    || (
                        other.Directives.Background
                        && ancestors.Contains(other.Version)
                        && !survey.IsApplied(other.Version)
                        && !covered.Contains(other.Version)
                    )
                );
        }
    }

    /// <summary>
    /// Once a stopping point is applied, the columns that the background migration reads may be gone, so it is not checked again.
    /// </summary>
    internal static bool WasReliedOn(DatabaseStatus survey, string background) =>
        survey.IsApplied(background) && Dependents(survey.Folder, background).Any(other => survey.IsApplied(other.Version));

    /// <summary>Reverts, latest first, all that is not one of <paramref name="kept"/> or an ancestor of them.</summary>
    public static IReadOnlyList<MigrationStep> Down(DatabaseStatus survey, IReadOnlyList<Migration> kept)
    {
        HistoryValidator.Require(HistoryValidator.Mismatches(survey));
        var staying = survey.Folder.Graph.WithAncestors(kept);
        var highestKept = staying.Max(survey.VersionOrder);
        var strangers = survey.Unknown.Concat(
            survey
                .Journal.Where(entry =>
                    entry is { Action: JournalAction.Background, HalfRun: true } && survey.Folder.Graph.Find(entry.Version) is null
                )
                .Select(entry => new AppliedMigration(entry.Version) { Name = entry.Name })
        );
        if (
            strangers.Where(row => highestKept is null || survey.VersionOrder.Compare(row.Version, highestKept) > 0).ToList()
            is [_, ..] unknown
        )
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{MessageText.List(unknown.Select(row => HistoryValidator.NameOf(survey, row)))} would have to be reverted, but {survey.Folder.Path} lacks it.",
                "Run `dbwrap down` with the folder of the release that applied it. Nothing was reverted."
            );
        }

        var leaving = survey
            .Folder.Migrations.Reverse()
            .Where(migration => !migration.IsRepeatable && !staying.Contains(migration.Version) && HasRun(survey, migration))
            .ToList();
        if (leaving.FindAll(migration => migration.Down is null) is [_, ..] stuck)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"There is no down migration for {MessageText.List(stuck.Select(migration => migration.Path))}.",
                "Write one (an empty one will do if there is nothing to undo), or choose a later version. Nothing was reverted."
            );
        }

        return leaving.ConvertAll(migration => new MigrationStep(migration, Direction.Down));
    }

    private static IEnumerable<Migration> Dependents(MigrationFolder folder, string background) =>
        folder.Migrations.Where(other => !other.Directives.Background && other.Directives.RequiresComplete.Contains(background));

    /// <summary>A background migration has changed rows long before it is applied.</summary>
    private static bool HasRun(DatabaseStatus survey, Migration migration) =>
        survey.IsApplied(migration.Version) || survey.Journal.Any(entry => entry.HalfRun && entry.Version == migration.Version);
}
