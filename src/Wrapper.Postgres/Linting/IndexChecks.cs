using Wrapper.Schemas.Linting;

namespace Wrapper.Postgres.Linting;

/// <summary>Reports indexes that are built or dropped without <c>CONCURRENTLY</c>, and so block the users of a live table.</summary>
internal static class IndexChecks
{
    public static void CheckCreate(MigrationReview review, CreateIndex creation, int offset)
    {
        var table = review.Schema.FindOrAssume(SqlObjectKind.Table, review.Resolve(creation.Name));
        LearnIndex(review, creation, table);

        // A partitioned table has no rows of its own, so an index on that table alone is made at once.
        var buildsNothing = creation.ExcludesChildTables && table.IsPartitioned;
        if (creation.IsConcurrent || buildsNothing || !review.IsLive(table))
        {
            return;
        }

        // IF NOT EXISTS is reported too, even for a known name. The index may have gone unnoticed, together with its column.
        var command = creation.IsUnique ? "CREATE UNIQUE INDEX" : "CREATE INDEX";
        var fix = table.IsPartitioned
            ? $"Write {command} … ON ONLY {review.Quote(table.Name)}, build each partition's index CONCURRENTLY, and ATTACH those to it."
            : $"Write {command} CONCURRENTLY, in a migration of its own.";
        review.Report(offset, LintRuleNames.BlockingIndex, $"Blocks writes to {table} until the index is built.", fix);
    }

    public static void CheckDrop(MigrationReview review, KnownObject index, DropObject drop, int offset)
    {
        // The index of a partitioned table cannot be dropped concurrently, so there is no better way to suggest.
        var isOnPartitionedTable = index.Table is not null && index.Table.IsPartitioned;
        if (drop.IsConcurrent || isOnPartitionedTable || !review.IsLive(index.Table ?? index))
        {
            return;
        }

        var tableName = index.Table?.ToString() ?? "its table";
        review.Report(
            offset,
            LintRuleNames.BlockingDropIndex,
            $"Dropping {index} blocks reads and writes of {tableName} until the commit.",
            $"Write DROP INDEX CONCURRENTLY {review.Quote(index.Name)}, in a migration of its own."
        );
    }

    private static void LearnIndex(MigrationReview review, CreateIndex creation, KnownObject table)
    {
        if (creation.IndexName is null)
        {
            return;
        }

        var name = table.Name with { Name = creation.IndexName };
        var index = creation.IfNotExists ? review.Schema.Find(SqlObjectKind.Index, name) : null;
        if (index is null)
        {
            index = new KnownObject(SqlObjectKind.Index, name, review.Migration);
            review.Schema.Add(index);
        }

        index.Table = table;
    }
}
