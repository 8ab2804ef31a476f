using Wrapper.Postgres.Sessions;

namespace Wrapper.Postgres.Running;

/// <summary>
/// The PostgreSQL-specific steps of one attempt to run a migration file. Most of them recover from a failed statement that ran outside a
/// transaction. For example, a failed <c>CREATE INDEX CONCURRENTLY</c> leaves an invalid index, which must be dropped.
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

    /// <summary>
    /// Cleans up after a statement that failed or was interrupted outside a transaction. Returns whether it has to run again.
    /// </summary>
    /// <param name="evidence">The result of <see cref="GatherEvidence"/> from before the statement ran.</param>
    public StatementRecovery Recover(SqlScript script, Statement statement, string? evidence)
    {
        // Some failures, such as a full disk, also close the connection. In that case, throw the original error. A "lost connection" error
        // would make dbwrap run the statement again at once. The next run of dbwrap does the clean-up.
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
