using Wrapper.Postgres.Locking;

namespace Wrapper.Postgres.Programs;

/// <summary>Supports migrations that are programs with a PostgreSQL connection of their own.</summary>
/// <param name="lockHolder">dbwrap's own session, which holds <paramref name="migrationLock"/>.</param>
internal sealed class PostgresProgramSessions(ISqlSession lockHolder, IDatabaseLock migrationLock) : IProgramSessions
{
    // Without these settings, the session of a process or a machine that is gone would keep its share of the lock.
    private const string ApplySettings = """
        SELECT pg_catalog.set_config(name, wanted, false)
        FROM (VALUES ('lock_timeout', $1::text), ('idle_in_transaction_session_timeout', '0'), ('client_connection_check_interval', '1000'),
            ('tcp_keepalives_idle', '10'), ('tcp_keepalives_interval', '3'), ('tcp_keepalives_count', '3')) AS own (name, wanted)
        WHERE pg_catalog.current_setting(name, true) IS NOT NULL
        """;

    /// <summary>
    /// dbwrap's session and the program's transaction both hold the migration lock in shared mode. Other migrators ask for the lock
    /// in exclusive mode, so none begins until both have ended, even if dbwrap is killed while the program commits.
    /// </summary>
    public IProgramTransaction Begin(ISqlSession programSession, TimeSpan ddlLockTimeout)
    {
        // The program's driver begins the transaction. Outside that transaction the session is read-only.
        var lockTimeout = $"{(long)ddlLockTimeout.TotalMilliseconds}ms";
        programSession.Execute(new Query("SET TRANSACTION READ WRITE"), new Query(ApplySettings, lockTimeout));
        MakeLockShared();

        var row = programSession.Read($"SELECT pg_catalog.pg_try_advisory_xact_lock_shared({AdvisoryLocks.OwnKey}), pg_backend_pid()")[0];
        var hasShareOfLock = row.Flag(0);
        var processId = row.Number(1);
        migrationLock.VerifyHeld();
        if (!hasShareOfLock)
        {
            throw new DatabaseException(DatabaseErrorKind.Unreachable, "another session is queueing for the migration lock");
        }

        return new PostgresProgramTransaction(lockHolder, processId);
    }

    public IEnumerable<string> DescribeBlockers(TimeSpan waited) => AdvisoryLocks.DescribeTransactions(lockHolder, waited);

    /// <summary>Takes the lock in shared mode, and then releases the exclusive lock as many times as it was taken.</summary>
    private void MakeLockShared()
    {
        lockHolder.Execute($"SELECT pg_catalog.pg_advisory_lock_shared({AdvisoryLocks.OwnKey})");
        while (HoldsExclusiveLock())
        {
            lockHolder.Execute($"SELECT pg_catalog.pg_advisory_unlock({AdvisoryLocks.OwnKey})");
        }
    }

    private bool HoldsExclusiveLock() =>
        lockHolder.Read($"SELECT 1 {AdvisoryLocks.OfOwnKey} AND pid = pg_backend_pid() AND mode = 'ExclusiveLock'").Count > 0;
}
