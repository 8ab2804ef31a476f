using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Protocol;

namespace Wrapper.Postgres.Sessions;

/// <summary>
/// A snapshot of the prepared statements and advisory locks that migrations have left in a server session. A rollback does not undo these,
/// so dbwrap restores the snapshot itself. Otherwise a retried migration could fail with "prepared statement already exists".
/// </summary>
/// <remarks>
/// The migration lock, which keeps other processes from migrating, is an advisory lock too, but it is never a part of the snapshot.
/// </remarks>
internal sealed class NonTransactionalSessionState
{
    /// <summary>Selects the name and the whole PREPARE statement of each statement that was prepared with SQL.</summary>
    private const string SelectPreparedStatements = "SELECT name, statement FROM pg_catalog.pg_prepared_statements WHERE from_sql";

    private readonly List<PreparedStatement> preparedStatements;

    /// <summary>The advisory locks. Each lock is represented by the statement that releases the lock.</summary>
    private readonly List<string> unlockStatements;

    private NonTransactionalSessionState(List<PreparedStatement> preparedStatements, List<string> unlockStatements)
    {
        this.preparedStatements = preparedStatements;
        this.unlockStatements = unlockStatements;
    }

    /// <summary>The state of a session in which no migration has run.</summary>
    public static NonTransactionalSessionState Empty { get; } = new(preparedStatements: [], unlockStatements: []);

    /// <summary>Takes a snapshot of the session.</summary>
    /// <param name="queriesBefore">Extra queries that run first, in the same round trip.</param>
    public static NonTransactionalSessionState Read(
        TextConnection connection,
        MigrationLockManager lockManager,
        params IReadOnlyList<Query> queriesBefore
    )
    {
        var selectLocks = lockManager.SelectUnlockStatementsForOtherLocks();
        var results = connection.ReadAll([.. queriesBefore, new Query(SelectPreparedStatements), selectLocks]);
        var preparedRows = results[^2];
        var lockRows = results[^1];

        var preparedStatements = preparedRows.Select(row => new PreparedStatement(Name: row.Text(0), Sql: row.Text(1))).ToList();
        return new NonTransactionalSessionState(preparedStatements, ToUnlockStatements(lockRows));
    }

    /// <summary>
    /// Restores the prepared statements of this snapshot, and removes all others. Also releases the locks that are not in the snapshot.
    /// Call this method outside a migration's transaction.
    /// </summary>
    /// <param name="queriesBefore">Extra queries that run first, in the first round trip.</param>
    public void Restore(TextConnection connection, MigrationLockManager lockManager, params IReadOnlyList<Query> queriesBefore)
    {
        var currentState = Read(connection, lockManager, queriesBefore);
        RestorePreparedStatements(connection, currentState.preparedStatements);
        ReleaseNewLocks(connection, lockManager, currentState.unlockStatements);
    }

    private static List<string> ToUnlockStatements(IReadOnlyList<Row> lockRows) => lockRows.Select(row => row.Text(0)).ToList();

    private void RestorePreparedStatements(TextConnection connection, List<PreparedStatement> currentStatements)
    {
        var newStatements = currentStatements.Except(preparedStatements);
        var lostStatements = preparedStatements.Except(currentStatements);
        var deallocateQueries = newStatements.Select(statement => new Query($"DEALLOCATE {PostgresDialect.Quote(statement.Name)}"));
        var prepareQueries = lostStatements.Select(statement => new Query(statement.Sql));
        connection.Execute([.. deallocateQueries, .. prepareQueries]);
    }

    /// <summary>
    /// Releases the locks that are not in this snapshot. A lock that was taken N times needs N unlocks, so this is a loop.
    /// </summary>
    private void ReleaseNewLocks(TextConnection connection, MigrationLockManager lockManager, List<string> currentUnlockStatements)
    {
        var pendingUnlocks = currentUnlockStatements.Except(unlockStatements).ToList();
        while (pendingUnlocks.Count > 0)
        {
            var unlockQueries = pendingUnlocks.Select(sql => new Query(sql));
            var results = connection.ReadAll([.. unlockQueries, lockManager.SelectUnlockStatementsForOtherLocks()]);

            // A lock that belongs to a transaction is listed, but cannot be released. The loop would never end, so it stops when an unlock
            // returns false.
            var wasFirstLockReleased = results[0][0].Flag(0);
            if (!wasFirstLockReleased)
            {
                return;
            }

            var remainingLockRows = results[^1];
            pendingUnlocks = ToUnlockStatements(remainingLockRows).Except(unlockStatements).ToList();
        }
    }

    /// <summary>A prepared statement. <paramref name="Sql"/> is the PREPARE statement that has created it.</summary>
    private sealed record PreparedStatement(string Name, string Sql);
}
