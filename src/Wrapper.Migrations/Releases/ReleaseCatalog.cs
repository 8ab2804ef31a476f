using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;

namespace Wrapper.Migrations.Releases;

/// <summary>
/// The releases of one migration folder. A release is the set of migrations in one shipped version of the user's product. The releases form
/// one sequence: each release contains all migrations of the previous release.
/// </summary>
public sealed class ReleaseCatalog
{
    private const int MaxNamesInMessage = 10;

    private const string HowToFixOrder =
        "Releases form one line, in which each has all migrations of the one before. Correct \"number\" in their files.";

    private readonly string folderPath;

    /// <param name="releases">The releases, in any order.</param>
    /// <exception cref="WrapperException">The releases do not form one sequence.</exception>
    public ReleaseCatalog(string folderPath, IEnumerable<Release> releases)
    {
        this.folderPath = folderPath;
        All = releases.OrderBy(release => release.Number).ToList();
        for (var index = 1; index < All.Count; index++)
        {
            ValidateOrder(earlierRelease: All[index - 1], laterRelease: All[index]);
        }
    }

    /// <summary>The releases, with the oldest first.</summary>
    public IReadOnlyList<Release> All { get; }

    /// <summary>Reads all release files in a migration folder.</summary>
    public static ReleaseCatalog Read(string folderPath)
    {
        var releaseFiles = FolderListing.Read(folderPath).Entries.Where(ReleaseFile.IsReleaseFile);
        var releases = releaseFiles.Select(file => ReleaseFile.Read(file.Path));
        return new ReleaseCatalog(folderPath, releases);
    }

    /// <summary>Returns the release with a name, or null if there is none.</summary>
    public Release? Find(string name) => All.FirstOrDefault(release => release.Name == name);

    /// <summary>Returns the release with a name that the user has typed.</summary>
    /// <exception cref="WrapperException">No release has that name.</exception>
    public Release GetByName(string name)
    {
        var release = Find(name);
        if (release is null)
        {
            throw new WrapperException(ExitCode.Usage, $"{folderPath} has no release '{name}'.", SuggestReleases(name));
        }

        return release;
    }

    /// <summary>Returns the first release that contains the given migration, or null if no release contains it.</summary>
    public Release? FindFirstReleaseWith(Migration migration) =>
        All.FirstOrDefault(release => release.Versions.Contains(migration.Version));

    /// <summary>
    /// Lists the releases that introduced the migrations of a plan, with the oldest first. Background migrations do not count, because
    /// they change only rows and might finish long after their release.
    /// </summary>
    public IReadOnlyList<Release> FindReleasesInPlan(IEnumerable<PlannedMigration> steps)
    {
        var schemaSteps = steps.Where(step => !step.Migration.Directives.IsBackground);
        var releaseNames = schemaSteps.Select(step => FindFirstReleaseWith(step.Migration)?.Name).ToHashSet();
        return All.Where(release => releaseNames.Contains(release.Name)).ToList();
    }

    /// <summary>Determines which release a database has reached, and which release comes next.</summary>
    public ReleasePosition GetPosition(DatabaseStatus status)
    {
        var appliedVersions = new HashSet<string>();
        foreach (var row in status.History.Applied)
        {
            // Some histories store only their highest version. History.Applied then includes every lower version, even one that never ran.
            // IsApplied is false for such a version.
            if (status.IsApplied(row.Version) && CountsForPosition(status.Folder, row.Version))
            {
                appliedVersions.Add(row.Version);
            }
        }

        Release? reachedRelease = null;
        Release? nextRelease = null;
        foreach (var release in All)
        {
            var neededVersions = release.Versions.Where(version => CountsForPosition(status.Folder, version));
            if (status.HasNothingApplied || !neededVersions.All(appliedVersions.Contains))
            {
                nextRelease = release;
                break;
            }

            reachedRelease = release;
        }

        var hasNothingNewer = reachedRelease is not null && appliedVersions.All(reachedRelease.Versions.Contains);
        return new ReleasePosition(reachedRelease, nextRelease)
        {
            IsDatabaseEmpty = status.HasNothingApplied,
            IsExactlyAtRelease = hasNothingNewer && !status.HasHalfRunMigration,
        };
    }

    /// <summary>
    /// Returns false for two kinds of migration that do not affect the database's position. A background migration can still be running
    /// after its release has started. A repeatable migration runs again after each edit, and belongs to no release.
    /// </summary>
    private static bool CountsForPosition(MigrationFolder folder, string version)
    {
        var migration = folder.Graph.Find(version);
        if (migration is null)
        {
            return true;
        }

        return !migration.Directives.IsBackground && !migration.IsRepeatable;
    }

    private void ValidateOrder(Release earlierRelease, Release laterRelease)
    {
        if (earlierRelease.Number == laterRelease.Number)
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The releases {earlierRelease.Name} and {laterRelease.Name} in {folderPath} both have the number {laterRelease.Number}.",
                HowToFixOrder
            );
        }

        if (!earlierRelease.Versions.All(laterRelease.Versions.Contains))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The release {laterRelease.Name} in {folderPath} comes after {earlierRelease.Name}, but lacks some of its migrations.",
                HowToFixOrder
            );
        }
    }

    private string SuggestReleases(string unknownName)
    {
        if (All.Count == 0)
        {
            return "Record one with `dbwrap release NAME`.";
        }

        var names = All.Select(release => release.Name);
        var didYouMean = SpellingSuggestion.DidYouMean(unknownName, names);
        var latestNames = MessageText.List(names.Reverse(), MaxNamesInMessage);
        return $"{didYouMean}The latest are: {latestNames}.";
    }
}
