namespace Wrapper.BlackBoxTests.Deployments;

public enum ChangeKind
{
    Whole,
    InParts,
    Background,

    /// <summary>Written for a tool that keeps the way back in the same file.</summary>
    WithDownSection,
}

/// <summary>A migration. Each run of it adds its marks to a table that has no key, so that a second run shows.</summary>
/// <param name="Id">Stays the same when the file is renamed.</param>
public sealed record Change(int Id, long Version, ChangeKind Kind = ChangeKind.Whole)
{
    public string Title { get; init; } = $"m{Id}";

    public string Table { get; init; } = "marks";

    public bool CreatesTable { get; init; }

    public bool Breaking { get; init; }

    public bool Edited { get; init; }

    /// <summary>The background migration that has to be finished first.</summary>
    public Change? Requires { get; init; }

    public string FileName => $"{Version:000}_{Title}.sql";

    public string[] Marks => Edited ? [$"m{Id}a", $"m{Id}b", $"m{Id}c"] : [$"m{Id}a", $"m{Id}b"];

    public string DownSql => $"DELETE FROM {Table} WHERE mark LIKE 'm{Id}_';\n";

    public string Sql(Store store) => Kind == ChangeKind.Background ? BatchSql : string.Join('\n', Lines(store)) + "\n";

    public override string ToString() =>
        FileName
        + (Kind == ChangeKind.Whole ? "" : $" ({Kind})")
        + (Breaking ? " (breaking)" : "")
        + (Requires is null ? "" : $" (requires {Requires.Version})");

    private string BatchSql =>
        $"""
        -- dbwrap: background
        -- dbwrap: batch
        INSERT INTO {Table} SELECT mark FROM (SELECT '{Marks[0]}' AS mark UNION SELECT '{Marks[1]}') AS wanted
        WHERE mark NOT IN (SELECT mark FROM {Table}) LIMIT 1;
        """;

    private IEnumerable<string> Lines(Store store) =>
        new[]
        {
            Kind == ChangeKind.InParts ? "-- dbwrap: no-transaction" : null,
            Breaking ? "-- dbwrap: breaking" : null,
            Requires is null ? null : $"-- dbwrap: requires-complete {Requires.Version}",
            Kind == ChangeKind.WithDownSection ? "-- +migrate Up" : null,
            CreatesTable ? $"CREATE TABLE IF NOT EXISTS {Table} (mark text NOT NULL);" : null,
            $"INSERT INTO {Table} VALUES ('{Marks[0]}');",

            // A row in another table makes it fail or stall here, so that its text never has to change.
            $"INSERT INTO {Table} SELECT NULL FROM {store.Hazards} WHERE fails = {Id};",
            store.Stall($"FROM {store.Hazards} WHERE stalls = {Id}"),
            $"INSERT INTO {Table} VALUES {string.Join(", ", Marks[1..].Select(mark => $"('{mark}')"))};",
            Kind == ChangeKind.WithDownSection ? $"-- +migrate Down\n{DownSql}" : null,
        }.OfType<string>();
}
