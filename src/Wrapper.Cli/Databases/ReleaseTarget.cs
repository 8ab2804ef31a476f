using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Databases;

/// <summary>A database, its releases, and the one that a command leads to.</summary>
/// <param name="Goal">Null for the end of the folder.</param>
internal sealed record ReleaseTarget(DatabaseComponents Wiring, ReleaseCatalog Catalog, Release? Goal)
{
    /// <summary>Leaves out a database that the product did not have yet at that release.</summary>
    public static IReadOnlyList<ReleaseTarget> Resolve(IEnumerable<DatabaseComponents> databases, string? name)
    {
        var all = databases.Select(wiring => new ReleaseTarget(wiring, ReleaseCatalog.Read(wiring.Entry.Dir), null)).ToList();
        if (name is null)
        {
            return all;
        }

        var chosen = new List<ReleaseTarget>();
        foreach (var choice in all)
        {
            if (
                choice.Catalog.Find(name) is null
                && choice.Catalog.All is [var first, ..]
                && all.Exists(other => other.Catalog.Find(name)?.Number < other.Catalog.Find(first.Name)?.Number)
            )
            {
                choice.Wiring.Context.Log.Information("Left as it is: its first release, {First}, comes after {Release}", first.Name, name);
                continue;
            }

            chosen.Add(choice with { Goal = choice.Catalog.Require(name) });
        }

        return chosen;
    }
}
