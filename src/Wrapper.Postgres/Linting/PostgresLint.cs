using Wrapper.Schemas.Linting;

namespace Wrapper.Postgres.Linting;

/// <summary>PostgreSQL's part of lint: what its keys and types mean, and which statements block a table for long.</summary>
internal sealed class PostgresLint(Engine engine) : LintRules(engine)
{
    public override bool WritesThroughViews => true;

    public override int CountDialectHints(byte[] text) => DialectHints.Count(text, IsHint, "SERIAL", "JSONB");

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
            case RebuildIndexes rebuild when !rebuild.IsConcurrent && MayBeLive(review, operation.Name):
                const string problem = "Blocks writes, and nearly all reads, while it rebuilds indexes.";
                review.Report(offset, LintRuleNames.BlockingIndex, problem, "Write REINDEX … CONCURRENTLY.");
                break;
            case RewriteTable when MayBeLive(review, operation.Name):
                const string fix = "Keep it out of the deploy: use a plain VACUUM, pg_repack, or a maintenance window.";
                review.Report(offset, LintRuleNames.RewriteTable, "Blocks reads and writes while it rewrites whole tables.", fix);
                break;
        }
    }

    public override void CheckTableWork(MigrationReview review, KnownObject table, TableWork work, int offset) =>
        new LockChecks(review, table, offset).Check(work);

    public override void CheckDroppedIndex(MigrationReview review, KnownObject index, DropObject drop, int offset) =>
        IndexChecks.CheckDrop(review, index, drop, offset);

    public override KnownColumn ApplyType(KnownColumn column) =>
        PostgresTypes.IsSerial(column.Type) ? column with { IsNotNull = true, HasDefault = true } : column;

    public override KnownColumn ApplyPrimaryKey(KnownColumn column, bool isWholeKey) => column with { IsNotNull = true };

    public override bool FitsInto(DataType type, DataType otherType) => PostgresTypes.FitsInto(type, otherType);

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
            ", which blocks reads and writes while every row is checked",
            $"Once no release writes nulls, add CHECK ({quotedName} IS NOT NULL) NOT VALID. "
                + "In a later migration VALIDATE it, and then SET NOT NULL."
        );
    }

    private static bool IsHint(TokenReader reader) =>
        reader.IsAny("BIGSERIAL", "TIMESTAMPTZ", "BYTEA", "CONCURRENTLY", "plpgsql") || reader.IsOperator("::"u8);

    private static void CheckTruncate(MigrationReview review, QualifiedName name, int offset)
    {
        if (review.IsLive(review.Schema.FindOrAssume(SqlObjectKind.Table, name)))
        {
            review.Report(
                offset,
                LintRuleNames.Truncate,
                $"Removes every row of {name} from under the running release, and blocks its reads until the commit.",
                "Delete the rows in batches, in a background migration, once no release needs them."
            );
        }
    }

    /// <summary>Whether a maintenance command may work on a live table. It does not if it names a new table, or an index of one.</summary>
    private static bool MayBeLive(MigrationReview review, QualifiedName name)
    {
        var target = review.Schema.Find(SqlObjectKind.Table, review.Resolve(name));
        return target is null || review.IsLive(target.Table ?? target);
    }
}
