using System.Collections.Immutable;

namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>One release of an application, with its migration folder.</summary>
public sealed record Image(string Name, ImmutableList<Change> Changes)
{
    public string? StrayFile { get; init; }

    public string[] Flags { get; init; } = [];

    /// <summary>The migrations that a start waits for.</summary>
    public IEnumerable<Change> Blocking => Changes.Where(change => change.Kind != ChangeKind.Background);

    /// <summary>The marks without which the application must not start.</summary>
    public IEnumerable<string> Needs => Blocking.SelectMany(change => change.Marks.Concat(change.Requires?.Marks ?? []));

    public Image With(Func<Change, Change> alter) => this with { Changes = Changes.ConvertAll(alter) };

    public void WriteTo(string folder, Store store)
    {
        Directory.CreateDirectory(folder);
        foreach (var change in Changes)
        {
            File.WriteAllText(Path.Join(folder, change.FileName), change.Sql(store));
            File.WriteAllText(Path.Join(folder, Path.ChangeExtension(change.FileName, "down.sql")), change.DownSql);
        }

        if (StrayFile is not null)
        {
            File.WriteAllText(Path.Join(folder, StrayFile), "CREATE TABLE IF NOT EXISTS notes (id integer);\n");
        }
    }
}
