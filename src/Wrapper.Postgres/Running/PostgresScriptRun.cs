using Wrapper.Postgres.Sessions;

namespace Wrapper.Postgres.Running;

/// <summary>
/// PostgreSQL's part in one attempt to run a migration file. Most of the work is recovering from statements that cannot run in a
/// transaction, such as <c>CREATE INDEX CONCURRENTLY</c>, which leaves an invalid index behind when it fails.
/// </summary>
internal sealed class PostgresScriptRun(IScriptRunner runner, PostgresSession session) : IScriptRun
{
    /// <summary>Opens the transaction for one unit, which is a part of the file that is committed as a whole.</summary>
    /// <param name="resumeNote">A note that the previous unit has left for this unit. Only SQLite needs it, so it is ignored.</param>
    public IMigrationTransaction BeginUnit(CommitUnit unit, TransactionOptions options, string? resumeNote) => runner.Begin(options);

    /// <summary>Describes the database before a statement runs outside a transaction, for a later <see cref="Recover"/>.</summary>
    public string? GatherEvidence(SqlScript script, Statement statement)
    {
        session.UseMigrationSearchPath();
        return new InterruptedStatementRecovery(session, script, statement).GatherEvidence();
    }

    /// <summary>Cleans up after a statement that failed or was interrupted outside a transaction, and tells what became of it.</summary>
    /// <param name="evidence">The result of <see cref="GatherEvidence"/> from before the statement ran.</param>
    public StatementRecovery Recover(SqlScript script, Statement statement, string? evidence)
    {
        // Some failures, such as a full disk, also close the connection. Report the original failure then, because after a mere lost
        // connection dbwrap would run the statement again at once. The clean-up is left to the next run of dbwrap.
        var closingError = session.Connection.ClosingError;
        if (closingError is not null)
        {
            throw closingError;
        }

        session.UseMigrationSearchPath();

        // The clean-up, such as DROP INDEX CONCURRENTLY, has to wait for other transactions. So lock_timeout is switched off.
        using var unlimitedWait = UnlimitedLockWait.Begin(session.Connection);
        return new InterruptedStatementRecovery(session, script, statement).Recover(evidence);
    }
}
