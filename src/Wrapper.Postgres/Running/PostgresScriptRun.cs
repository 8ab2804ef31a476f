using Wrapper.Postgres.Sessions;

namespace Wrapper.Postgres.Running;

/// <summary>
/// PostgreSQL's part in one attempt to run a migration file. Most of the work is recovering from statements that cannot run in a
/// transaction, such as <c>CREATE INDEX CONCURRENTLY</c>, which leaves an invalid index behind when it fails.
/// </summary>
internal sealed class PostgresScriptRun(IScriptRunner runner, PostgresSession session) : IScriptRun
{
    /// <summary>Opens the transaction for one part of the file. PostgreSQL needs no note from the previous part.</summary>
    public IMigrationTransaction BeginUnit(CommitUnit unit, TransactionOptions options, string? resumeNote) => runner.Begin(options);

    /// <summary>Describes the database before a statement runs outside a transaction, for a later <see cref="Recover"/>.</summary>
    public string? GatherEvidence(SqlScript script, Statement statement)
    {
        session.UseMigrationSearchPath();
        return new InterruptedStatementRecovery(session, script, statement).GatherEvidence();
    }

    /// <summary>Cleans up after a statement that failed or was interrupted outside a transaction, and tells what became of it.</summary>
    public StatementRecovery Recover(SqlScript script, Statement statement, string? evidence)
    {
        // If the statement's own failure has closed the connection, report that failure. Reporting a lost connection would make dbwrap run
        // the statement again at once. The next run cleans up what the statement has left.
        var closingError = session.Connection.ClosingError;
        if (closingError is not null)
        {
            throw closingError;
        }

        session.UseMigrationSearchPath();
        using var unlimitedWait = UnlimitedLockWait.Begin(session.Connection);
        return new InterruptedStatementRecovery(session, script, statement).Recover(evidence);
    }
}
