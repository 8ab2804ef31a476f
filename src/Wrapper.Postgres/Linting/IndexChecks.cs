using Wrapper.Schemas.Linting;

namespace Wrapper.Postgres.Linting;

/// <summary>Indexes that are built or dropped under a lock.</summary>
internal static class IndexChecks
{
    public static void Create(Review review, TokenReader words, bool unique, int at)
    {
        var concurrently = words.TryRead("CONCURRENTLY");
        var keepsExisting = words.TryRead("IF", "NOT", "EXISTS");
        var name = words.Is("ON") ? null : words.ReadName();
        if (!words.TryRead("ON"))
        {
            return;
        }

        var only = words.TryRead("ONLY");
        if (review.TakeName(words) is not { } tableName)
        {
            return;
        }

        var table = review.Schema.Assume("table", tableName);
        if (name is not null)
        {
            // Indexes vanish unseen with their columns, so a known name does not prove that IF NOT EXISTS builds nothing.
            var existing = keepsExisting ? review.Schema.Find("index", tableName with { Name = name.Name }) : null;
            (existing ?? review.Schema.Add(new KnownObject("index", tableName with { Name = name.Name }, review.Migration))).Table = table;
        }

        if (!concurrently && review.IsLive(table) && !(only && table.IsPartitioned))
        {
            var create = unique ? "CREATE UNIQUE INDEX" : "CREATE INDEX";
            review.Report(
                at,
                Rules.BlockingIndex,
                $"Blocks writes to {table} until the index is built.",
                table.IsPartitioned
                    ? $"Write {create} … ON ONLY {table.Name.Sql}, build each partition's index CONCURRENTLY, and ATTACH those to it."
                    : $"Write {create} CONCURRENTLY, in a migration of its own."
            );
        }
    }

    public static void Drop(Review review, KnownObject index, bool concurrently, int at)
    {
        // The index of a partitioned table cannot be dropped concurrently.
        if (!concurrently && review.IsLive(index.Table ?? index) && index.Table?.IsPartitioned != true)
        {
            review.Report(
                at,
                Rules.BlockingDropIndex,
                $"Dropping {index} blocks reads and writes of {index.Table?.ToString() ?? "its table"} until the commit.",
                $"Write DROP INDEX CONCURRENTLY {index.Name.Sql}, in a migration of its own."
            );
        }
    }
}
