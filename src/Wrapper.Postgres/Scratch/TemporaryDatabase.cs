using System.Security.Cryptography;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// A scratch database beside an existing one. Its name holds the process id of a session that stays open for as long as it is in
/// use, so that a later run can tell what a killed one has left.
/// </summary>
internal static class TemporaryDatabase
{
    private const string Abandoned = """
        SELECT datname FROM pg_catalog.pg_database d
        WHERE datname ~ '^dbwrap_scratch_[0-9]+_[0-9a-f]{12}$' AND pg_catalog.pg_has_role(datdba, 'USAGE')
          AND NOT EXISTS (SELECT FROM pg_catalog.pg_stat_activity a WHERE a.pid::text = pg_catalog.split_part(d.datname, '_', 3))
        """;

    private const string StayConnected = """
        SELECT pg_catalog.set_config(name, '0', false) FROM pg_catalog.pg_settings
        WHERE name IN ('idle_session_timeout', 'statement_timeout')
        """;

    // The server warns of a session that has just ended by itself, as the replay's may have.
    private const string EndSessions = """
        SELECT pg_catalog.set_config('client_min_messages', 'error', true), pg_catalog.pg_terminate_backend(pid)
        FROM pg_catalog.pg_stat_activity WHERE datname = $1 AND usename = session_user
        """;

    private static readonly TimeSpan LoginTime = TimeSpan.FromSeconds(15);

    /// <param name="named">Gives the same server and login with another database.</param>
    public static ScratchDatabase Create(IDatabase existing, Func<string, IDatabase> named, ScratchPrerequisites premises, CancellationToken stop)
    {
        stop.ThrowIfCancellationRequested();

        // A stop signal must not cancel this session, which has the cleaning up to do.
        var keeper = existing.Connect(new ConnectRequest(DatabaseAccess.Write, LoginTime), CancellationToken.None);
        try
        {
            if (keeper.Lock is ITransactionScopedLock)
            {
                throw new DatabaseException(DatabaseErrorKind.PermissionDenied, "a connection pooler leads only to the databases that it knows");
            }

            var found = keeper.ReadAll(new Query("SELECT pg_catalog.pg_backend_pid()"), new Query(Abandoned), new Query(StayConnected));
            Sweep(keeper, found[1]);
            var name = $"dbwrap_scratch_{found[0][0].Text(0)}_{RandomNumberGenerator.GetHexString(12, lowercase: true)}";
            keeper.Execute($"CREATE DATABASE {name}");

            // Names without a schema must end up where they do in the existing database.
            keeper.Execute($"ALTER DATABASE {name} SET search_path FROM CURRENT");
            premises.Configure(keeper, name);
            return new ScratchDatabase(named(name), () => Remove(existing, keeper, name));
        }
        catch
        {
            keeper.Dispose();
            throw;
        }
    }

    private static void Sweep(IConnection session, IEnumerable<Row> abandoned)
    {
        foreach (var row in abandoned)
        {
            try
            {
                Drop(session, row.Text(0));
            }
            catch (DatabaseException error) when (error.Kind != DatabaseErrorKind.Unreachable)
            {
                // Somebody is looking into it. The next run tries again.
            }
        }
    }

    private static void Remove(IDatabase existing, IConnection keeper, string name)
    {
        using (keeper)
        {
            try
            {
                Drop(keeper, name);
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.Unreachable)
            {
                using var second = existing.Connect(new ConnectRequest(DatabaseAccess.Write, LoginTime), CancellationToken.None);
                Drop(second, name);
            }
        }
    }

    /// <summary><c>WITH (FORCE)</c> is newer than PostgreSQL 12.</summary>
    private static void Drop(IConnection session, string name)
    {
        session.Execute(EndSessions, name);
        session.Execute($"DROP DATABASE IF EXISTS {name}");
    }
}
