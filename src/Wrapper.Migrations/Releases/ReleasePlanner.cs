using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Releases;

/// <summary>Plans whose goal is a release.</summary>
public static class ReleasePlanner
{
    public static IReadOnlyList<MigrationStep> Up(DatabaseStatus survey, Release release)
    {
        var goals = release.MigrationsIn(survey.Folder);
        var later = Release.VersionsOf(survey.Folder).Where(version => !release.Versions.Contains(version)).ToList();
        if (later.Count == 0)
        {
            return Planner.Up(survey);
        }

        // The ancestors of its leaves may have grown since, by a migration that was merged in under a lower version.
        var fitsShortcut = survey.Folder.SquashedBaseline?.Covers.All(covered => release.Versions.Contains(covered.Version)) != false;
        var steps = Planner
            .Up(fitsShortcut ? survey : WithoutShortcut(survey), survey.Blocking.Intersect(goals).Any() ? goals : [])
            .Where(step => release.Versions.Contains(step.Migration.Version))
            .ToList();
        var beyond = later.Where(survey.IsApplied).Select(version => survey.Folder.Graph.Find(version)!.Name).ToList();
        return steps.Count > 0 || beyond.Count == 0
            ? steps
            : throw new WrapperException(
                ExitCode.Unfit,
                $"{survey.State.Database.Description} is past the release {release.Name}: it has {MessageText.List(beyond)}.",
                $"An upgrade never goes back. `dbwrap down --to {release.Name}` does."
            );
    }

    public static IReadOnlyList<MigrationStep> Down(DatabaseStatus survey, Release release) => Planner.Down(survey, release.MigrationsIn(survey.Folder));

    /// <summary>Plans that are made from the result take the original migrations, not the squash script.</summary>
    public static DatabaseStatus WithoutShortcut(DatabaseStatus survey) =>
        survey.Folder.SquashedBaseline is null ? survey : new DatabaseStatus(survey.State with { Folder = survey.Folder with { SquashedBaseline = null } });

    /// <summary>A first install that failed or was killed half-way is still one: no application has run on it.</summary>
    public static bool IsFirstInstall(DatabaseStatus survey) =>
        survey.IsFresh || survey.Journal.Any(entry => entry.Action == JournalAction.Install && !survey.IsApplied(entry.Version));

    /// <summary>For a background step, the later step that cannot run before it has finished.</summary>
    public static Migration? WaitingFor(MigrationStep background, IEnumerable<MigrationStep> steps) =>
        steps
            .Select(step => step.Migration)
            .FirstOrDefault(migration => migration.Directives.RequiresComplete.Contains(background.Migration.Version));
}
