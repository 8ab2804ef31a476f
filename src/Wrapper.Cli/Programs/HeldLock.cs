using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Running;

namespace Wrapper.Cli.Programs;

/// <summary>The migration lock while a program does the work. SQLite's lock file cannot be lost; a connection can.</summary>
internal sealed class HeldLock(LockedDatabase database)
{
    private const string Advisory = "FROM pg_catalog.pg_locks WHERE locktype = 'advisory' AND granted";

    private readonly IConnection connection = database.Connection;

    private static string OfKey =>
        $"{Advisory} AND (classid::bigint, objid::bigint, objsubid) = ({MigrationLock.OwnKey >> 32}, {MigrationLock.OwnKey & uint.MaxValue}, 1)";

    /// <summary>Behind a pooler each commit lets go of the lock for a moment, in which another may have taken it.</summary>
    public void Confirm()
    {
        if (connection.IsPooled && connection.Read($"SELECT 1 {OfKey} AND pid = pg_backend_pid()").Count == 0)
        {
            throw new DatabaseException(Fault.StartOver, "another migrator has taken over");
        }

        Ping();
    }

    /// <summary>Throws if the connection is gone.</summary>
    public void Ping()
    {
        if (connection.Dialect == SqlDialect.Postgres)
        {
            // SHOW takes no snapshot, for which a concurrent index build would wait until a pooler's open transaction ends.
            connection.Execute("SHOW server_version");
        }
    }

    /// <summary>
    /// Lets a transaction on another connection hold the lock too. Other migrators ask for it exclusively, so none begins
    /// until both have ended, even if dbwrap is killed while that transaction commits.
    /// </summary>
    /// <returns>The id of the other connection's server process.</returns>
    public long ShareWith(ISqlSession transaction)
    {
        connection.Execute($"SELECT pg_catalog.pg_advisory_lock_shared({MigrationLock.OwnKey})");
        while (connection.Read($"SELECT 1 {OfKey} AND pid = pg_backend_pid() AND mode = 'ExclusiveLock'").Count > 0)
        {
            connection.Execute($"SELECT pg_catalog.pg_advisory_unlock({MigrationLock.OwnKey})");
        }

        var taken = transaction.Read($"SELECT pg_catalog.pg_try_advisory_xact_lock_shared({MigrationLock.OwnKey}), pg_backend_pid()")[0];
        Ping();
        return taken.Flag(0)
            ? taken.Number(1)
            : throw new DatabaseException(Fault.Unreachable, "another session is queueing for the migration lock");
    }

    /// <summary>A server goes on with the statement of a client that is gone, and would keep its share of the lock meanwhile.</summary>
    public void EndShare(long processId)
    {
        try
        {
            connection.Execute($"SELECT pg_catalog.pg_terminate_backend(pid) {OfKey} AND pid = {processId}");
        }
        catch (DatabaseException error)
        {
            database.Target.Log.Debug("The program's session is left to end by itself: {Reason}", error.Message);
        }
    }
}
