using Wrapper.Postgres.Locking;

namespace Wrapper.Postgres.Programs;

/// <summary>Supports migrations that are programs with a PostgreSQL connection of their own, such as Python files.</summary>
/// <remarks>
/// The migration lock is an advisory lock that lets only one process at a time migrate. While a program runs, the lock has two holders in
/// shared mode: dbwrap's session and the program's transaction. Other migrating processes ask for the lock in exclusive mode, so they wait
/// until both holders have ended. That is true even if dbwrap is killed while the program commits.
/// </remarks>
/// <param name="dbwrapSession">dbwrap's own session, which holds <paramref name="migrationLock"/>.</param>
internal sealed class PostgresProgramSessions(ISqlSession dbwrapSession, IDatabaseLock migrationLock) : IProgramSessions
{
    /// <summary>
    /// Applies the lock timeout in $1 to the program's session, and allows the session to be idle in its transaction. The other settings
    /// let the server notice that the program or its machine is gone. The server then ends the session, which releases the lock. A setting
    /// is skipped if this version of the server does not know it.
    /// </summary>
    private const string ApplySettings = """
        SELECT pg_catalog.set_config(name, value, false)
        FROM (VALUES ('lock_timeout', $1::text), ('idle_in_transaction_session_timeout', '0'), ('client_connection_check_interval', '1000'),
            ('tcp_keepalives_idle', '10'), ('tcp_keepalives_interval', '3'), ('tcp_keepalives_count', '3')) AS settings (name, value)
        WHERE pg_catalog.current_setting(name, true) IS NOT NULL
        """;

    /// <summary>Sets up the program's transaction, and makes that transaction a second holder of the migration lock.</summary>
    /// <param name="ddlLockTimeout">How long a statement of the program is allowed to wait for a table's lock.</param>
    public IProgramTransaction Begin(ISqlSession programSession, TimeSpan ddlLockTimeout)
    {
        // The program's driver begins the transaction by itself. The session is read-only by default, so only this transaction can write.
        var lockTimeout = $"{(long)ddlLockTimeout.TotalMilliseconds}ms";
        programSession.Execute(new Query("SET TRANSACTION READ WRITE"), new Query(ApplySettings, lockTimeout));
        MakeLockShared();

        var tryShareLock = $"SELECT pg_catalog.pg_try_advisory_xact_lock_shared({AdvisoryLocks.MigrationLockKey}), pg_backend_pid()";
        var row = programSession.Read(tryShareLock)[0];
        var hasShareOfLock = row.Flag(0);
        var programProcessId = row.Number(1);

        // If dbwrap's session has ended in the meantime, another migrator might have run before the program got the lock.
        migrationLock.VerifyHeld();
        if (!hasShareOfLock)
        {
            // The server refuses a shared lock while another session is waiting for the exclusive lock.
            throw new DatabaseException(DatabaseErrorKind.Unreachable, "another session is queueing for the migration lock");
        }

        return new PostgresProgramTransaction(dbwrapSession, programProcessId);
    }

    /// <summary>Describes the transactions that were open during the program's whole wait, and so might have blocked it.</summary>
    public IEnumerable<string> DescribeBlockers(TimeSpan waited) => OtherSessions.DescribeOldTransactions(dbwrapSession, waited);

    /// <summary>Takes the lock in shared mode, and then releases the exclusive lock as many times as it was taken.</summary>
    private void MakeLockShared()
    {
        dbwrapSession.Execute($"SELECT pg_catalog.pg_advisory_lock_shared({AdvisoryLocks.MigrationLockKey})");
        while (HoldsExclusiveLock())
        {
            dbwrapSession.Execute($"SELECT pg_catalog.pg_advisory_unlock({AdvisoryLocks.MigrationLockKey})");
        }
    }

    private bool HoldsExclusiveLock()
    {
        var sql = $"SELECT 1 {AdvisoryLocks.FromMigrationLockHolders} AND pid = pg_backend_pid() AND mode = 'ExclusiveLock'";
        return dbwrapSession.Read(sql).Count > 0;
    }
}
