namespace Wrapper.Postgres;

/// <summary>
/// A transaction on another connection that holds the lock too. Other migrators ask for it exclusively, so none begins until both
/// have ended, even if dbwrap is killed while that transaction commits.
/// </summary>
internal sealed class PostgresGuest : IGuestTransaction
{
    // Without these, the session of a process or a machine that is gone would keep its share of the lock.
    private const string Settings = """
        SELECT pg_catalog.set_config(name, wanted, false)
        FROM (VALUES ('lock_timeout', $1::text), ('idle_in_transaction_session_timeout', '0'), ('client_connection_check_interval', '1000'),
            ('tcp_keepalives_idle', '10'), ('tcp_keepalives_interval', '3'), ('tcp_keepalives_count', '3')) AS own (name, wanted)
        WHERE pg_catalog.current_setting(name, true) IS NOT NULL
        """;

    private readonly IConnection host;
    private long? processId;

    public PostgresGuest(IConnection host, ISqlSession guest, TimeSpan ddlLockTimeout)
    {
        // The driver begins the transaction. The session is read-only outside of it.
        guest.Execute(new Query("SET TRANSACTION READ WRITE"), new Query(Settings, $"{(long)ddlLockTimeout.TotalMilliseconds}ms"));
        (this.host = host).Execute($"SELECT pg_catalog.pg_advisory_lock_shared({AdvisoryLocks.OwnKey})");
        while (host.Read($"SELECT 1 {AdvisoryLocks.OfOwnKey} AND pid = pg_backend_pid() AND mode = 'ExclusiveLock'").Count > 0)
        {
            host.Execute($"SELECT pg_catalog.pg_advisory_unlock({AdvisoryLocks.OwnKey})");
        }

        var taken = guest.Read($"SELECT pg_catalog.pg_try_advisory_xact_lock_shared({AdvisoryLocks.OwnKey}), pg_backend_pid()")[0];
        host.Ping();
        processId = taken.Flag(0)
            ? taken.Number(1)
            : throw new DatabaseException(DatabaseErrorKind.Unreachable, "another session is queueing for the migration lock");
    }

    public void Check() { }

    public void Committed() => processId = null;

    /// <summary>A server goes on with the statement of a client that is gone, and would keep its share of the lock meanwhile.</summary>
    public void Dispose()
    {
        try
        {
            host.Execute(
                processId is null
                    ? []
                    : [new($"SELECT pg_catalog.pg_terminate_backend(pid) {AdvisoryLocks.OfOwnKey} AND pid = {processId}")]
            );
        }
        catch (DatabaseException)
        {
            // The session is left to end by itself.
        }
    }
}
