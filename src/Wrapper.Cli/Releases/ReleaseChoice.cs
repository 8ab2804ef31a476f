using Wrapper.Cli.Databases;
using Wrapper.Migrations;
using Wrapper.Migrations.Releases;

namespace Wrapper.Cli.Releases;

/// <summary>A database, its releases, and the one that a command leads to.</summary>
/// <param name="Goal">Null for the end of the folder.</param>
internal sealed record ReleaseChoice(DatabaseEntry Entry, Target Target, ReleaseCatalog Catalog, Release? Goal)
{
    /// <summary>Leaves out a database that the product did not have yet at that release.</summary>
    public static IReadOnlyList<ReleaseChoice> Resolve(IEnumerable<DatabaseEntry> entries, Func<DatabaseEntry, Target> load, string? name)
    {
        var all = entries.Select(entry => new ReleaseChoice(entry, load(entry), ReleaseCatalog.Read(entry.Dir), null)).ToList();
        if (name is null)
        {
            return all;
        }

        var chosen = new List<ReleaseChoice>();
        foreach (var choice in all)
        {
            if (
                choice.Catalog.Find(name) is null
                && choice.Catalog.All is [var first, ..]
                && all.Exists(other => other.Catalog.Find(name)?.Number < other.Catalog.Find(first.Name)?.Number)
            )
            {
                choice.Target.Log.Information("Left as it is: its first release, {First}, comes after {Release}", first.Name, name);
                continue;
            }

            chosen.Add(choice with { Goal = choice.Catalog.Require(name) });
        }

        return chosen;
    }
}
