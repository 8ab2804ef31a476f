using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Commands;

internal static class DownCommand
{
    private const string ReleasePrefix = "release:";
    private const string VersionPrefix = "version:";

    private static readonly Setting To = new("to", "VERSION", "The version or release to go back to; 0 reverts all") { FlagOnly = true };

    public static Command Definition =>
        new("down", "Revert all that comes after a version or a release", Run)
        {
            Settings = [To, SharedSettings.DryRun, SharedSettings.Json],
            Examples = ["dbwrap down --to 12 --dry-run", "dbwrap down --to 12 --allow-drop 13", "dbwrap down --to 2.4.0"],
        };

    private static int Run(Invocation invocation)
    {
        var goal = invocation.Settings.Required(To);
        return UpCommand.PreviewOrDo(invocation, () => goal.StartsWith(VersionPrefix, StringComparison.Ordinal)
                ? [ToVersion(invocation, goal[VersionPrefix.Length..])]
            : goal.StartsWith(ReleasePrefix, StringComparison.Ordinal)
                ? ToRelease(invocation, goal[ReleasePrefix.Length..], mayBeVersion: false)
            : IsRelease(invocation, goal) ? ToRelease(invocation, goal, mayBeVersion: true)
            : [ToVersion(invocation, goal)]);
    }

    private static bool IsRelease(Invocation invocation, string name) =>
        Release.IsName(name) && DatabaseEntry.Select(invocation).Any(entry => File.Exists(ReleaseFile.PathOf(entry.Dir, name)));

    private static FolderRequirement ToVersion(Invocation invocation, string version)
    {
        var entry = DatabaseEntry.SelectOne(invocation, $"'{version}' is no release, and a version");
        var wiring = DatabaseComponents.WithFolder(entry);
        try
        {
            Kept(wiring.Folder, version);
        }
        catch (WrapperException unknown) when (ReleaseCatalog.Read(entry.Dir).All is [_, ..] releases)
        {
            throw new WrapperException(
                unknown.Code,
                unknown.Message,
                $"Nor is it one of the releases: {MessageText.List(releases.Reverse().Select(release => release.Name), 10)}."
            );
        }

        return SchemaRequirementFactory.ToRevert(wiring, survey => Planner.Down(survey, Kept(survey.Folder, version)));
    }

    private static List<SchemaRequirement> ToRelease(Invocation invocation, string name, bool mayBeVersion)
    {
        var choices = ReleaseTarget.Resolve(DatabaseComponents.All(invocation), name);

        // With several databases a version is not allowed, so there is nothing to confuse.
        if (
            mayBeVersion
            && choices is [{ Wiring.Folder: var folder, Goal: { } release }]
            && (name == "0" || folder.Graph.Find(folder.Format.CanonicalVersion(name)) is not null)
            && !release.Versions.SetEquals(folder.Graph.WithAncestors(Kept(folder, name)))
        )
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"'{name}' is both a release and a version.",
                $"Write --to {ReleasePrefix}{name} or --to {VersionPrefix}{name}."
            );
        }

        return [.. choices.Select(choice => SchemaRequirementFactory.ToRevert(choice.Wiring, survey => ReleasePlanner.Down(survey, choice.Goal!)))];
    }

    private static IReadOnlyList<Migration> Kept(MigrationFolder folder, string version) =>
        version == "0" && folder.Graph.Find(folder.Format.CanonicalVersion(version)) is null ? [] : [folder.Require(version)];
}
