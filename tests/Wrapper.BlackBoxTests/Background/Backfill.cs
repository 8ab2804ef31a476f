using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.Background;

/// <summary>
/// The example that these tests share: 002 fills <c>items.new</c> from <c>items.old</c>, and counts in <c>touched</c> how
/// often it has done so for each row.
/// </summary>
internal static class Backfill
{
    public const string Name = "002_fill.sql";
    public const string Progress = "-- dbwrap: progress\nSELECT 1.0 * count(new) / count(*) FROM items;\n";

    public static string Items(int rows) =>
        $"""
            CREATE TABLE items (id integer PRIMARY KEY, old integer, new integer, touched integer NOT NULL DEFAULT 0);
            WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {rows}) INSERT INTO items (id, old) SELECT i, i FROM n;
            CREATE INDEX items_to_do ON items (id) WHERE new IS NULL;
            """;

    public static string Update(int size = 10, string value = "old * 2") =>
        $"UPDATE items SET new = {value}, touched = touched + 1 WHERE id IN (SELECT id FROM items WHERE new IS NULL ORDER BY id LIMIT {size})";

    public static string Batch(string sql) => $"-- dbwrap: background\n-- dbwrap: batch\n{sql};\n";

    public static string Reversal(int size = 10) =>
        $"-- dbwrap: batch\nUPDATE items SET new = NULL WHERE id IN (SELECT id FROM items WHERE new IS NOT NULL ORDER BY id LIMIT {size});\n";

    public static Sandbox WithBackfill(this Sandbox sandbox, int rows = 50, int size = 10) =>
        sandbox.Migration("001_items.sql", Items(rows)).Migration(Name, Batch(Update(size)) + Progress);

    public static Sandbox WithStoppingPoint(this Sandbox sandbox) =>
        sandbox.Migration("003_drop_old.sql", "-- dbwrap: requires-complete 2\nALTER TABLE items DROP COLUMN old;");

    public static Sandbox Up(this Sandbox sandbox)
    {
        sandbox.Run("up").Succeeded();
        return sandbox;
    }

    public static Child StartRunner(this Sandbox sandbox, string pause = "0", params string[] flags) =>
        sandbox.Start(["background", "run", "--batch-pause", pause, .. flags]);

    /// <summary>Leaves the migration after its first batch, as a kill would.</summary>
    public static Sandbox RunOneBatch(this Sandbox sandbox)
    {
        var runner = sandbox.StartRunner("1h");
        Eventually.True(() => sandbox.Database.Filled() > 0, () => runner.Error);
        runner.Send(Signal.Kill).Wait();
        return sandbox;
    }

    /// <summary>Makes the batch fail at one row, until <see cref="Mend"/>.</summary>
    public static Sandbox Obstruct(this Sandbox sandbox, int id)
    {
        sandbox.Database.Execute(
            $"CREATE UNIQUE INDEX items_new ON items (new); INSERT INTO items (id, old, new) VALUES (-1, {id}, {id * 2})"
        );
        return sandbox;
    }

    public static void Mend(this Sandbox sandbox) => sandbox.Database.Execute("DELETE FROM items WHERE id = -1; DROP INDEX items_new");

    public static long Filled(this TestDatabase database) => database.Count("items WHERE new IS NOT NULL AND id > 0");

    public static void AssertEachRowDoneOnce(this TestDatabase database) =>
        Assert.Equal(0, database.Count("items WHERE new IS NULL OR new <> id * 2 OR touched <> 1"));

    public static JsonNode Standing(this Sandbox sandbox) =>
        sandbox.Run("background", "status", "--json").Succeeded().Json["databases"]![0]!["migrations"]![0]!;

    public static string State(this Sandbox sandbox) => (string)sandbox.Standing()["state"]!;
}
