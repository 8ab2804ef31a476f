using Wrapper.Postgres.Locking;

namespace Wrapper.Postgres.Programs;

/// <summary>The transaction of a migration that is a program. It runs on the program's connection and shares the migration lock.</summary>
/// <param name="lockHolder">dbwrap's own session.</param>
/// <param name="processId">The server process of the program's session.</param>
internal sealed class PostgresProgramTransaction(ISqlSession lockHolder, long processId) : IProgramTransaction
{
    private bool isCommitted;

    /// <summary>The server checks all constraints by itself, so dbwrap has nothing to check first.</summary>
    public void Commit(Action recordAndCommit)
    {
        recordAndCommit();
        isCommitted = true;
    }

    /// <summary>
    /// Ends the program's session if it did not commit. The server would otherwise go on with the statement of a client that is gone,
    /// and the session would keep its share of the lock until then.
    /// </summary>
    public void Dispose()
    {
        if (isCommitted)
        {
            return;
        }

        try
        {
            lockHolder.Execute($"SELECT pg_catalog.pg_terminate_backend(pid) {AdvisoryLocks.OfOwnKey} AND pid = {processId}");
        }
        catch (DatabaseException)
        {
            // The session is left to end by itself.
        }
    }
}
