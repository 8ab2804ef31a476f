using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Databases;

/// <summary>
/// One database and its target release, as in <c>dbwrap upgrade --to 4.2</c>. A release is a named set of migrations. <c>dbwrap release</c>
/// records it in the database's migration folder.
/// </summary>
/// <param name="Database">The objects that work on the database.</param>
/// <param name="Catalog">All releases that are recorded in the database's folder.</param>
/// <param name="Release">The named release, or null if the command goes to the last migration of the folder.</param>
internal sealed record ReleaseTarget(DatabaseComponents Database, ReleaseCatalog Catalog, Release? Release)
{
    /// <summary>
    /// Looks the release up in each database's folder, and throws if a folder lacks it. The exception is a database that the application
    /// added in a later release. Such a database is left out of the result.
    /// </summary>
    /// <param name="releaseName">The name of the release, or null if the command names none.</param>
    public static IReadOnlyList<ReleaseTarget> Resolve(IEnumerable<DatabaseComponents> databases, string? releaseName)
    {
        var allTargets = databases.Select(CreateWithoutRelease).ToList();
        if (releaseName is null)
        {
            return allTargets;
        }

        var allCatalogs = allTargets.ConvertAll(target => target.Catalog);
        var resolvedTargets = new List<ReleaseTarget>();
        foreach (var target in allTargets)
        {
            if (target.WasAddedAfter(releaseName, allCatalogs))
            {
                var log = target.Database.Context.Log;
                var firstRelease = target.Catalog.All[0];

                // This database did not exist in the named release, so the command skips it.
                log.Information("Left as it is: its first release, {First}, comes after {Release}", firstRelease.Name, releaseName);
                continue;
            }

            var release = target.Catalog.GetByName(releaseName);
            resolvedTargets.Add(target with { Release = release });
        }

        return resolvedTargets;
    }

    private static ReleaseTarget CreateWithoutRelease(DatabaseComponents database) =>
        new(database, ReleaseCatalog.Read(database.Entry.FolderPath), Release: null);

    /// <summary>Whether this database's first release comes after the named release.</summary>
    private bool WasAddedAfter(string releaseName, List<ReleaseCatalog> allCatalogs)
    {
        if (Catalog.Find(releaseName) is not null || Catalog.All.Count == 0)
        {
            return false;
        }

        // Release names are free text, so comparing two names does not give their order. Look for another database whose folder has
        // recorded both releases.
        var firstReleaseName = Catalog.All[0].Name;
        return allCatalogs.Exists(catalog => ListsInOrder(catalog, earlierName: releaseName, laterName: firstReleaseName));
    }

    private static bool ListsInOrder(ReleaseCatalog catalog, string earlierName, string laterName)
    {
        var earlierRelease = catalog.Find(earlierName);
        var laterRelease = catalog.Find(laterName);
        return earlierRelease is not null && laterRelease is not null && earlierRelease.Number < laterRelease.Number;
    }
}
