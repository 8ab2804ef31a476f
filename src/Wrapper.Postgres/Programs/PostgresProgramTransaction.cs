using Wrapper.Postgres.Locking;

namespace Wrapper.Postgres.Programs;

/// <summary>
/// The transaction of a migration that is a program, such as a Python file. The transaction runs on the program's own connection. Both this
/// transaction and dbwrap's session hold the migration lock, in shared mode. That lock prevents other processes from migrating.
/// <see cref="PostgresProgramSessions"/> begins the transaction.
/// </summary>
/// <param name="programProcessId">The server process of the program's session.</param>
internal sealed class PostgresProgramTransaction(ISqlSession dbwrapSession, long programProcessId) : IProgramTransaction
{
    private bool isCommitted;

    /// <summary>Commits at once. PostgreSQL checks all constraints by itself, so dbwrap has nothing to check first.</summary>
    /// <param name="recordAndCommit">Records the migration as applied, and commits the program's transaction.</param>
    public void Commit(Action recordAndCommit)
    {
        recordAndCommit();
        isCommitted = true;
    }

    /// <summary>
    /// Ends the program's session if the transaction was not committed. Otherwise the server would continue the running statement even
    /// after the program has exited. The session would hold the lock until that statement ends.
    /// </summary>
    public void Dispose()
    {
        if (isCommitted)
        {
            return;
        }

        try
        {
            // The session is ended only while it holds the lock. After that, its process id might belong to another session.
            var sql = $"SELECT pg_catalog.pg_terminate_backend(pid) {AdvisoryLocks.FromMigrationLockHolders} AND pid = {programProcessId}";
            dbwrapSession.Execute(sql);
        }
        catch (DatabaseException)
        {
            // The session is left to end by itself.
        }
    }
}
