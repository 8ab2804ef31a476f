using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

/// <summary>One migration to run. A background migration in a plan is run to its end, even if it has finished before.</summary>
public sealed record Step(Migration Migration, Direction Direction)
{
    /// <summary>Set if the migration stands for those that this covers.</summary>
    public Shortcut? Shortcut { get; init; }

    public MigrationBody LoadBody() => Direction == Direction.Up ? Migration.Up() : Migration.Down!();
}

/// <summary>Turns a survey into steps. It touches nothing.</summary>
public static class Planner
{
    /// <summary>All that an application has to wait for.</summary>
    public static IReadOnlyList<Step> Up(Survey survey) => Up(survey, null);

    /// <param name="goals">Only these and their ancestors are applied; null means all.</param>
    public static IReadOnlyList<Step> Up(Survey survey, IEnumerable<Migration>? goals)
    {
        Fitness.Require(Fitness.Mismatches(survey).Concat(Fitness.Latecomers(survey)));
        var folder = survey.Folder;
        var wanted = goals is null ? null : folder.Graph.WithAncestors(goals);
        var steps = new List<Step>();
        var covered = new HashSet<string>();
        if (survey.IsFresh && folder.Shortcut is { } shortcut && !survey.HalfRun.Any(entry => entry.Name != shortcut.Script.Name)
            && shortcut.Covers.All(migration => wanted?.Contains(migration.Version) != false))
        {
            steps.Add(new Step(shortcut.Script, Direction.Up) { Shortcut = shortcut });
            covered.UnionWith(shortcut.Covers.Select(migration => migration.Version));
        }

        foreach (var migration in survey.Blocking.Where(pending => wanted?.Contains(pending.Version) != false && !covered.Contains(pending.Version)))
        {
            AddWithStoppingPoints(migration);
        }

        return steps;

        void AddWithStoppingPoints(Migration migration)
        {
            foreach (var required in migration.Directives.RequiresComplete)
            {
                // Once a migration has relied on it, the columns that it reads may be gone.
                if (!WasReliedOn(required))
                {
                    AddWithStoppingPoints(folder.Graph.Find(required)!);
                }
            }

            steps.Add(new Step(migration, Direction.Up));
        }

        bool WasReliedOn(string background) =>
            steps.Exists(step => step.Migration.Version == background)
            || folder.Migrations.Any(other =>
                other.Directives.RequiresComplete.Contains(background) && (survey.IsApplied(other.Version) || covered.Contains(other.Version)));
    }

    /// <summary>Reverts, latest first, all that is not one of <paramref name="kept"/> or an ancestor of them.</summary>
    public static IReadOnlyList<Step> Down(Survey survey, IReadOnlyList<Migration> kept)
    {
        Fitness.Require(Fitness.Mismatches(survey));
        var staying = survey.Folder.Graph.WithAncestors(kept);
        var highestKept = staying.Max(survey.VersionOrder);
        if (survey.Unknown.Where(row => highestKept is null || survey.VersionOrder.Compare(row.Version, highestKept) > 0).ToList() is [_, ..] unknown)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{Wording.List(unknown.Select(row => Fitness.NameOf(survey, row)))} would have to be reverted, but {survey.Folder.Path} lacks it.",
                "Run `dbwrap down` with the folder of the release that applied it. Nothing was reverted.");
        }

        var leaving = survey.Folder.Migrations.Reverse()
            .Where(migration => !migration.IsRepeatable && !staying.Contains(migration.Version) && HasRun(survey, migration))
            .ToList();
        if (leaving.FindAll(migration => migration.Down is null) is [_, ..] stuck)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"There is no down migration for {Wording.List(stuck.Select(migration => migration.Path))}.",
                "Write one (an empty one will do if there is nothing to undo), or choose a later version. Nothing was reverted.");
        }

        return leaving.ConvertAll(migration => new Step(migration, Direction.Down));
    }

    /// <summary>A background migration has changed rows long before it is applied.</summary>
    private static bool HasRun(Survey survey, Migration migration) =>
        survey.IsApplied(migration.Version) || survey.State.Journal.Any(entry => entry.HalfRun && entry.Version == migration.Version);
}
