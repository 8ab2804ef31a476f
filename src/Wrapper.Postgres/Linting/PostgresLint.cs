using Wrapper.Schemas.Linting;

namespace Wrapper.Postgres.Linting;

/// <summary>
/// The rules of <c>dbwrap lint</c> that are specific to PostgreSQL. Lint reads migration files and reports statements that would harm the
/// running application, for example by locking a table for a long time.
/// </summary>
/// <remarks>
/// A table is "live" if it existed before the migration, so that it might be in use. A <see cref="MigrationReview"/> collects the findings
/// for one migration. An <c>offset</c> is the byte offset in the file at which a finding is reported.
/// </remarks>
internal sealed class PostgresLint(Engine engine) : LintRules(engine)
{
    /// <summary>Always true, because PostgreSQL accepts INSERT, UPDATE and DELETE on a simple view.</summary>
    public override bool WritesThroughViews => true;

    /// <summary>Counts the words that only PostgreSQL knows. Lint uses the count to guess which database a folder is written for.</summary>
    public override int CountDialectHints(byte[] text) => DialectHints.Count(text, IsPostgresOnlyToken, typeNames: ["SERIAL", "JSONB"]);

    public override void CheckOperation(MigrationReview review, Operation operation, int offset)
    {
        switch (operation)
        {
            case CreateIndex index:
                IndexChecks.CheckCreate(review, index, offset);
                break;
            case TruncateTable:
                CheckTruncate(review, review.Resolve(operation.Name), offset);
                break;
            case RebuildIndexes rebuild when !rebuild.IsConcurrent && MightBeLive(review, operation.Name):
                const string problem = "Blocks writes, and nearly all reads, while it rebuilds indexes.";
                review.Report(offset, LintRuleNames.BlockingIndex, problem, "Write REINDEX … CONCURRENTLY.");
                break;
            case RewriteTable when MightBeLive(review, operation.Name):
                const string fix = "Keep it out of the deploy: use a plain VACUUM, pg_repack, or a maintenance window.";
                review.Report(offset, LintRuleNames.RewriteTable, "Blocks reads and writes while it rewrites whole tables.", fix);
                break;
        }
    }

    /// <summary>Checks a change that has to go through every row of a live table, such as adding a constraint.</summary>
    public override void CheckTableWork(MigrationReview review, KnownObject table, TableWork work, int offset) =>
        new LockChecks(review, table, offset).Check(work);

    public override void CheckDroppedIndex(MigrationReview review, KnownObject index, DropObject drop, int offset) =>
        IndexChecks.CheckDrop(review, index, drop, offset);

    /// <summary>Adds what a column's type implies. A serial column is NOT NULL and has a default.</summary>
    public override KnownColumn ApplyType(KnownColumn column) =>
        PostgresTypes.IsSerial(column.Type) ? column with { IsNotNull = true, HasDefault = true } : column;

    /// <summary>Adds what a primary key implies. Each of its columns is NOT NULL.</summary>
    public override KnownColumn ApplyPrimaryKey(KnownColumn column, bool isWholeKey) => column with { IsNotNull = true };

    /// <summary>Whether a column can change from the first type to the second without a rewrite of the table.</summary>
    public override bool FitsInto(DataType type, DataType otherType) => PostgresTypes.FitsInto(type, otherType);

    /// <summary>Describes the harm of changing a column's type, or returns null if the change is harmless.</summary>
    /// <param name="hasConversion">Whether the statement computes the new values with <c>USING</c>.</param>
    public override string? DescribeTypeChange(DataType? oldType, DataType newType, bool hasConversion)
    {
        var keepsValues = !hasConversion && oldType is not null && FitsInto(oldType, newType);
        const string harm = "That can rewrite the table while reads and writes wait, and the previous release expects the old type.";
        return keepsValues ? null : harm;
    }

    public override NotNullAdvice AdviseOnNotNull(MigrationReview review, KnownColumn column)
    {
        var quotedName = review.Quote(new QualifiedName(Schema: null, column.Name));
        return new NotNullAdvice(
            ExtraHarm: ", which blocks reads and writes while every row is checked",
            Fix: $"Once no release writes nulls, add CHECK ({quotedName} IS NOT NULL) NOT VALID. "
                + "In a later migration VALIDATE it, and then SET NOT NULL."
        );
    }

    private static bool IsPostgresOnlyToken(TokenReader reader) =>
        reader.IsAny("BIGSERIAL", "TIMESTAMPTZ", "BYTEA", "CONCURRENTLY", "plpgsql") || reader.IsOperator("::"u8);

    private static void CheckTruncate(MigrationReview review, QualifiedName name, int offset)
    {
        var table = review.Schema.FindOrAssume(SqlObjectKind.Table, name);
        if (review.IsLive(table))
        {
            review.Report(
                offset,
                LintRuleNames.Truncate,
                $"Removes every row of {name} from under the running release, and blocks its reads until the commit.",
                "Delete the rows in batches, in a background migration, once no release needs them."
            );
        }
    }

    /// <summary>
    /// Whether a command such as <c>REINDEX</c> or <c>VACUUM FULL</c> might affect a live table. This is false only if the command names a
    /// table that this migration has created, or an index of such a table.
    /// </summary>
    private static bool MightBeLive(MigrationReview review, QualifiedName name)
    {
        // Tables and indexes share one namespace, so this also finds an index. For an index, Table is the indexed table.
        var target = review.Schema.Find(SqlObjectKind.Table, review.Resolve(name));
        return target is null || review.IsLive(target.Table ?? target);
    }
}
