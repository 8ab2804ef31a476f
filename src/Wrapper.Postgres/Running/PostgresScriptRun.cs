using Wrapper.Postgres.Sessions;

namespace Wrapper.Postgres.Running;

/// <summary>
/// PostgreSQL's part in one attempt to run a file. Most of the work is recovering from statements that cannot run in a transaction,
/// such as <c>CREATE INDEX CONCURRENTLY</c>, which leaves an invalid index behind when it fails.
/// </summary>
internal sealed class PostgresScriptRun(IScriptRunner runner, PostgresSession session) : IScriptRun
{
    public IMigrationTransaction BeginUnit(CommitUnit unit, TransactionOptions options, string? resumeNote) => runner.Begin(options);

    public string? GatherEvidence(SqlScript script, Statement statement)
    {
        session.SetUpForLookup();
        return new IndexRecovery(session, script, statement).GatherEvidence();
    }

    public StatementRecovery Recover(SqlScript script, Statement statement, string? evidence)
    {
        // If the statement's own failure has closed the connection, report that failure. A lost connection would make dbwrap run the
        // statement again at once. The next run cleans up what the statement has left.
        var closingFailure = session.Connection.EndedBy;
        if (closingFailure is not null)
        {
            throw closingFailure;
        }

        session.SetUpForLookup();
        using var unlimitedWait = new UnlimitedLockWait(session.Connection);
        return new IndexRecovery(session, script, statement).Recover(evidence);
    }
}
