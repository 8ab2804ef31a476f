namespace Wrapper.Sqlite.Running;

internal sealed class SqliteBatches : BatchRules
{
    // A writer that waits looks again every 100 ms.
    public override TimeSpan RoomForWriters => TimeSpan.FromMilliseconds(110);

    /// <summary>
    /// Auditing the foreign keys reads the whole database, which is too much for each batch. Where nothing can cascade into a
    /// delete, enforcing them does the same job.
    /// </summary>
    public override TransactionOptions Options(SqlScript batch, CommitUnit unit, TimeSpan ddlLockTimeout) =>
        unit.Opening.Count == 0 && unit.Body.All(statement => KeepsAllRows(batch.Analyze(statement)))
            ? new(batch.Syntax.Split(SourceText.From("", "PRAGMA foreign_keys = ON"))) { KeepsSession = true }
            : base.Options(batch, unit, ddlLockTimeout);

    /// <summary>The migration's transaction keeps all other writers out in any case, so the final check needs no limit.</summary>
    public override TimeSpan LimitFinalCheck(TimeSpan ddlLockTimeout) => TimeSpan.Zero;

    private static bool KeepsAllRows(StatementAnalysis analysis) =>
        analysis.Kind is StatementKind.Query or StatementKind.RowChange
        && !analysis.Operations.OfType<WriteRows>().Any(write => write.Change == RowChange.Delete || write.ReplacesConflictingRows);
}
