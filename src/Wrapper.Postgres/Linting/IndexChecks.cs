using Wrapper.Schemas.Linting;

namespace Wrapper.Postgres.Linting;

/// <summary>
/// The <c>dbwrap lint</c> checks for <c>CREATE INDEX</c> and <c>DROP INDEX</c> without <c>CONCURRENTLY</c>. Such a statement blocks other
/// sessions. It is reported only for a "live" table: a table that existed before the migration, and so might be in use.
/// </summary>
internal static class IndexChecks
{
    /// <param name="review">Collects the findings for one migration, and knows the objects that the migrations have created so far.</param>
    /// <param name="offset">The byte offset of the statement in its file.</param>
    public static void CheckCreate(MigrationReview review, CreateIndex creation, int offset)
    {
        // If no migration has created the table, FindOrAssume assumes that the table already exists.
        var table = review.Schema.FindOrAssume(SqlObjectKind.Table, review.Resolve(creation.Name));
        RememberIndex(review, creation, table);

        // A partitioned table has no rows of its own, so CREATE INDEX … ON ONLY that table has nothing to build.
        var buildsNothing = creation.ExcludesChildTables && table.IsPartitioned;
        if (creation.IsConcurrent || buildsNothing || !review.IsLive(table))
        {
            return;
        }

        // IF NOT EXISTS is reported too, even if lint knows an index of that name. Dropping a column also drops its indexes, and lint does
        // not track that, so the index might really be built.
        var command = creation.IsUnique ? "CREATE UNIQUE INDEX" : "CREATE INDEX";
        var fix = table.IsPartitioned
            ? $"Write {command} … ON ONLY {review.Quote(table.Name)}, build each partition's index CONCURRENTLY, and ATTACH those to it."
            : $"Write {command} CONCURRENTLY, in a migration of its own.";
        review.Report(offset, LintRuleNames.BlockingIndex, $"Blocks writes to {table} until the index is built.", fix);
    }

    public static void CheckDrop(MigrationReview review, KnownObject index, DropObject drop, int offset)
    {
        // The index of a partitioned table cannot be dropped concurrently, so there is no better way to suggest.
        // Table is null if no migration has shown which table the index is on.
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

    /// <summary>Records the index and its table, so that a later <c>DROP INDEX</c> can be checked. An unnamed index is left out.</summary>
    private static void RememberIndex(MigrationReview review, CreateIndex creation, KnownObject table)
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
