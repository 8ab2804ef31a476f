using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.Migrating;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap down --to TARGET</c>: reverts the migrations that come after the target. The target is a migration's version or a release's
/// name. (A release is a set of migrations that <c>dbwrap release</c> has recorded.) A target such as "2" can be both. The user then writes
/// <c>version:2</c> or <c>release:2</c>.
/// </summary>
internal static class DownCommand
{
    private const string ReleasePrefix = "release:";
    private const string VersionPrefix = "version:";

    /// <summary>The target that reverts all migrations, unless the folder really has a migration with this version.</summary>
    private const string VersionBeforeFirstMigration = "0";

    private const int MaxReleasesInMessage = 10;

    private static readonly Setting To = new("to", "VERSION", "The version or release to go back to; 0 reverts all") { IsFlagOnly = true };

    public static Command Definition =>
        new Command("down", "Revert the migrations that come after a version", Run)
        {
            Group = CommandGroup.Everyday,
            Description = "Reverts the migrations that come after the version or release in --to, newest first. That version itself stays "
                + "applied. If any of these migrations has no down migration, nothing is reverted.",
            Examples = ["dbwrap down --to 12 --dry-run", "dbwrap down --to 12 --allow-drop 13"],
            AdditionalSettings = [To, OutputSettings.DryRun, OutputSettings.Json],
            UsedGlobalSettings = GlobalSettings.ForRunningMigrations,
            SettingsShownFirst =
            [
                To,
                DatabaseSettings.Url,
                DatabaseSettings.Dir,
                DatabaseSettings.AllowDrop,
                OutputSettings.DryRun,
                OutputSettings.Json,
            ],
        };

    private static int Run(Invocation invocation)
    {
        var target = invocation.Settings.GetRequiredText(To);
        var runner = new MigrationPlanRunner(invocation, () => ReadRequirements(invocation, target));
        runner.PreviewOrExecute();
        return (int)ExitCode.Success;
    }

    /// <summary>
    /// Decides whether the target is a version or a release. Returns one requirement per database, with the migrations to revert.
    /// </summary>
    private static List<SchemaRequirement> ReadRequirements(Invocation invocation, string target)
    {
        if (target.StartsWith(VersionPrefix, StringComparison.Ordinal))
        {
            var version = target[VersionPrefix.Length..];
            return [CreateRequirementForVersion(invocation, version)];
        }

        if (target.StartsWith(ReleasePrefix, StringComparison.Ordinal))
        {
            var releaseName = target[ReleasePrefix.Length..];
            var releaseTargets = FindReleaseInEachDatabase(invocation, releaseName);
            return releaseTargets.Select(CreateRequirementForRelease).ToList();
        }

        if (IsRecordedRelease(invocation, target))
        {
            var releaseTargets = FindReleaseInEachDatabase(invocation, target);
            RefuseAmbiguousName(releaseTargets, target);
            return releaseTargets.Select(CreateRequirementForRelease).ToList();
        }

        return [CreateRequirementForVersion(invocation, target)];
    }

    private static bool IsRecordedRelease(Invocation invocation, string name)
    {
        if (!Release.IsValidName(name))
        {
            return false;
        }

        var entries = DatabaseEntry.Select(invocation);
        return entries.Any(entry => File.Exists(ReleaseFile.GetPath(entry.FolderPath, name)));
    }

    private static IReadOnlyList<ReleaseTarget> FindReleaseInEachDatabase(Invocation invocation, string releaseName)
    {
        var databases = DatabaseComponents.CreateAllWithFolders(invocation);
        return ReleaseTarget.Resolve(databases, releaseName);
    }

    /// <summary>Throws if a name is both a release and a version, and the two meanings would revert different migrations.</summary>
    private static void RefuseAmbiguousName(IReadOnlyList<ReleaseTarget> releaseTargets, string name)
    {
        // With several databases the target cannot be a version, so the name has only one meaning.
        if (releaseTargets.Count != 1)
        {
            return;
        }

        var folder = releaseTargets[0].Database.Folder;
        var isAlsoVersion = name == VersionBeforeFirstMigration || HasVersion(folder, name);
        if (!isAlsoVersion)
        {
            return;
        }

        // Release is never null here, because the targets were looked up by a release's name.
        var release = releaseTargets[0].Release!;
        var lastMigrationsToKeep = FindLastMigrationsToKeep(folder, name);
        var versionsKeptIfNameIsVersion = folder.Graph.GetVersionsWithAncestors(lastMigrationsToKeep);
        if (!release.Versions.SetEquals(versionsKeptIfNameIsVersion))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"'{name}' is both a release and a version.",
                $"Write --to {ReleasePrefix}{name} or --to {VersionPrefix}{name}."
            );
        }
    }

    private static SchemaRequirement CreateRequirementForRelease(ReleaseTarget target)
    {
        // Release is never null here, because the target was looked up by a release's name.
        var release = target.Release!;
        return SchemaRequirementFactory.CreateForReverting(target.Database, status => ReleasePlanner.PlanDown(status, release));
    }

    private static FolderRequirement CreateRequirementForVersion(Invocation invocation, string version)
    {
        // A version belongs to one database, so SelectOne throws if there are several. This text is the beginning of that error's message.
        var startOfErrorMessage = $"'{version}' is no release, and a version";
        var entry = DatabaseEntry.SelectOne(invocation, startOfErrorMessage);
        var database = DatabaseComponents.CreateWithFolder(entry);
        RefuseUnknownVersion(database, version);
        return SchemaRequirementFactory.CreateForReverting(database, status => PlanDownToVersion(status, version));
    }

    /// <summary>Refuses a version that the folder lacks. The user might have meant a release, so the error lists any releases.</summary>
    private static void RefuseUnknownVersion(DatabaseComponents database, string version)
    {
        try
        {
            // This call throws if the folder does not have the version.
            _ = FindLastMigrationsToKeep(database.Folder, version);
        }
        catch (WrapperException unknownVersionError) when (HasRecordedReleases(database))
        {
            var releases = ReleaseCatalog.Read(database.Entry.FolderPath).All;
            var namesNewestFirst = releases.Reverse().Select(release => release.Name);
            var advice = $"Nor is it one of the releases: {MessageText.List(namesNewestFirst, MaxReleasesInMessage)}.";
            throw new WrapperException(unknownVersionError.Code, unknownVersionError.Message, advice);
        }
    }

    private static bool HasRecordedReleases(DatabaseComponents database) => ReleaseCatalog.Read(database.Entry.FolderPath).All.Count > 0;

    private static IReadOnlyList<PlannedMigration> PlanDownToVersion(DatabaseStatus status, string version)
    {
        var lastMigrationsToKeep = FindLastMigrationsToKeep(status.Folder, version);
        return Planner.PlanDown(status, lastMigrationsToKeep);
    }

    /// <summary>Returns the migration that has the version, or an empty list if the version means "revert everything".</summary>
    private static IReadOnlyList<Migration> FindLastMigrationsToKeep(MigrationFolder folder, string version)
    {
        if (version == VersionBeforeFirstMigration && !HasVersion(folder, version))
        {
            return [];
        }

        return [folder.GetByVersionOrName(version)];
    }

    private static bool HasVersion(MigrationFolder folder, string version)
    {
        var canonicalVersion = folder.Format.NormalizeVersion(version);
        return folder.Graph.Find(canonicalVersion) is not null;
    }
}
