using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;

namespace Wrapper.Migrations.Releases;

/// <summary>The releases that are recorded in one folder.</summary>
public sealed class ReleaseCatalog
{
    private readonly string folder;

    /// <param name="releases">In any order.</param>
    public ReleaseCatalog(string folder, IEnumerable<Release> releases)
    {
        (this.folder, All) = (folder, [.. releases.OrderBy(release => release.Number)]);
        for (var i = 1; i < All.Count; i++)
        {
            var (earlier, later) = (All[i - 1], All[i]);
            if (earlier.Number == later.Number || !earlier.Versions.All(later.Versions.Contains))
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    earlier.Number == later.Number
                        ? $"The releases {earlier.Name} and {later.Name} in {folder} both have the number {later.Number}."
                        : $"The release {later.Name} in {folder} comes after {earlier.Name}, but lacks some of its migrations.",
                    "Releases form one line, in which each has all migrations of the one before. Correct \"number\" in their files."
                );
            }
        }
    }

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Release> All { get; }

    public static ReleaseCatalog Read(string folder) =>
        new(folder, FolderListing.Read(folder).Entries.Where(ReleaseFile.IsOne).Select(file => ReleaseFile.Read(file.Path)));

    public Release? Find(string name) => All.FirstOrDefault(release => release.Name == name);

    public Release Require(string name) =>
        Find(name)
        ?? throw new WrapperException(
            ExitCode.Usage,
            $"{folder} has no release '{name}'.",
            All.Count == 0
                ? "Record one with `dbwrap release NAME`."
                : $"{SpellingSuggestion.For(name, All.Select(release => release.Name))}"
                    + $"The latest are: {MessageText.List(All.Reverse().Select(release => release.Name), 10)}."
        );

    /// <summary>The release that first had a migration; null for one that is not released.</summary>
    public Release? Introducing(Migration migration) => All.FirstOrDefault(release => release.Versions.Contains(migration.Version));

    /// <summary>The releases whose schema changes are among the steps, oldest first.</summary>
    public IReadOnlyList<Release> CrossedBy(IEnumerable<MigrationStep> steps)
    {
        var crossed = steps
            .Where(step => !step.Migration.Directives.Background)
            .Select(step => Introducing(step.Migration)?.Name)
            .ToHashSet();
        return [.. All.Where(release => crossed.Contains(release.Name))];
    }

    /// <summary>A background migration does not hold up a release's start, so it does not count here either.</summary>
    public ReleasePosition Locate(DatabaseStatus survey)
    {
        bool Counts(string version) => survey.Folder.Graph.Find(version) is not ({ Directives.Background: true } or { IsRepeatable: true });

        var applied = survey
            .History.Applied.Select(row => row.Version)
            .Where(version => survey.IsApplied(version) && Counts(version))
            .ToHashSet();
        var reached = survey.IsFresh ? 0 : All.TakeWhile(release => release.Versions.Where(Counts).All(applied.Contains)).Count();
        var last = reached > 0 ? All[reached - 1] : null;
        return new ReleasePosition(last, reached < All.Count ? All[reached] : null)
        {
            IsEmpty = survey.IsFresh,
            IsExact = last is not null && !survey.HasHalfRunMigration && applied.All(last.Versions.Contains),
        };
    }
}

/// <summary>Where a database stands among the releases.</summary>
/// <param name="Reached">The latest release of which it has every migration.</param>
/// <param name="Next">The first release of which it lacks one.</param>
public sealed record ReleasePosition(Release? Reached, Release? Next)
{
    public bool IsEmpty { get; init; }

    /// <summary>It has nothing beyond <see cref="Reached"/>, whose description is therefore its own.</summary>
    public bool IsExact { get; init; }

    /// <summary>Reads on from "the database is".</summary>
    public override string ToString() =>
        (Reached, Next) switch
        {
            _ when IsEmpty => "empty",
            ({ } reached, _) when IsExact => $"at release {reached.Name}",
            ({ } reached, { } next) => $"between releases {reached.Name} and {next.Name}",
            ({ } reached, null) => $"past release {reached.Name}",
            (null, { } next) => $"before release {next.Name}",
            _ => "at no release",
        };
}
