using System.Security.Cryptography;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// Creates and drops a scratch database: a throwaway database in which dbwrap replays migrations to see what schema they produce. It is
/// created on the server of an existing database, with a name such as <c>dbwrap_scratch_4711_0123456789ab</c>.
/// </summary>
/// <remarks>
/// The connection that creates the database stays open for as long as the database is in use. The number in the name is the id of that
/// connection's server process. If dbwrap is killed, that server process ends too. A later run then sees that the database is abandoned,
/// and drops it.
/// </remarks>
internal static class TemporaryDatabase
{
    private const int RandomSuffixLength = 12;

    /// <summary>
    /// Selects the names of the scratch databases that this login is allowed to drop, and whose creating process is gone.
    /// </summary>
    private const string SelectAbandonedDatabases = """
        SELECT datname FROM pg_catalog.pg_database d
        WHERE datname ~ '^dbwrap_scratch_[0-9]+_[0-9a-f]{12}$' AND pg_catalog.pg_has_role(datdba, 'USAGE')
          AND NOT EXISTS (SELECT FROM pg_catalog.pg_stat_activity a WHERE a.pid::text = pg_catalog.split_part(d.datname, '_', 3))
        """;

    /// <summary>
    /// Turns off the idle timeout and the statement timeout. Older servers lack the idle timeout, so it is looked up in a list.
    /// </summary>
    private const string DisableTimeouts = """
        SELECT pg_catalog.set_config(name, '0', false) FROM pg_catalog.pg_settings
        WHERE name IN ('idle_session_timeout', 'statement_timeout')
        """;

    /// <summary>
    /// Ends this login's sessions in the database $1. Warnings are switched off, because the replay's session might be ending at this very
    /// moment, and the server would warn that its process is gone.
    /// </summary>
    private const string TerminateSessions = """
        SELECT pg_catalog.set_config('client_min_messages', 'error', true), pg_catalog.pg_terminate_backend(pid)
        FROM pg_catalog.pg_stat_activity WHERE datname = $1 AND usename = session_user
        """;

    private static readonly TimeSpan LoginTimeout = TimeSpan.FromSeconds(15);

    /// <summary>Creates a scratch database. Disposing the result drops the database.</summary>
    /// <param name="existingDatabase">Any database on the server, to which dbwrap connects to create the new database.</param>
    /// <param name="openByName">Returns the database of that name on the same server, with the same login.</param>
    public static ScratchDatabase Create(
        IDatabase existingDatabase,
        Func<string, IDatabase> openByName,
        ScratchPrerequisites prerequisites,
        CancellationToken stop
    )
    {
        stop.ThrowIfCancellationRequested();
        var connection = ConnectIgnoringStopSignal(existingDatabase);
        try
        {
            // A pooler such as PgBouncer forwards only to the databases in its configuration, so a new database could not be reached.
            var isBehindPooler = connection.Lock is ITransactionScopedLock;
            if (isBehindPooler)
            {
                const string Problem = "a connection pooler leads only to the databases that it knows";
                throw new DatabaseException(DatabaseErrorKind.PermissionDenied, Problem);
            }

            var name = CreateWithUniqueName(connection);

            // Copy the search path, so that "CREATE TABLE users" uses the same schema as in the existing database.
            connection.Execute($"ALTER DATABASE {name} SET search_path FROM CURRENT");
            prerequisites.ApplySettings(connection, name);
            return new ScratchDatabase(openByName(name), () => DropAndDisconnect(connection, existingDatabase, name));
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    /// <summary>Opens a connection that a stop signal does not cancel, because the connection has to clean up after the signal.</summary>
    private static IConnection ConnectIgnoringStopSignal(IDatabase database) =>
        database.Connect(new ConnectRequest(DatabaseAccess.Write, LoginTimeout), CancellationToken.None);

    /// <summary>Drops the abandoned scratch databases, creates a new database, and returns its name. The name needs no quotes.</summary>
    private static string CreateWithUniqueName(IConnection connection)
    {
        var results = connection.ReadAll(
            new Query("SELECT pg_catalog.pg_backend_pid()"),
            new Query(SelectAbandonedDatabases),
            new Query(DisableTimeouts)
        );
        var processId = results[0][0].Text(0);
        var abandonedNames = results[1].Select(row => row.Text(0));
        DropAbandoned(connection, abandonedNames);

        var randomSuffix = RandomNumberGenerator.GetHexString(RandomSuffixLength, lowercase: true);
        var name = $"dbwrap_scratch_{processId}_{randomSuffix}";
        connection.Execute($"CREATE DATABASE {name}");
        return name;
    }

    private static void DropAbandoned(IConnection connection, IEnumerable<string> names)
    {
        foreach (var name in names)
        {
            try
            {
                Drop(connection, name);
            }
            catch (DatabaseException error) when (error.Kind != DatabaseErrorKind.Unreachable)
            {
                // Another user is probably connected to the database. The next run tries again.
            }
        }
    }

    private static void DropAndDisconnect(IConnection connection, IDatabase existingDatabase, string name)
    {
        using (connection)
        {
            try
            {
                Drop(connection, name);
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.Unreachable)
            {
                // The connection has broken while it was idle.
                using var newConnection = ConnectIgnoringStopSignal(existingDatabase);
                Drop(newConnection, name);
            }
        }
    }

    /// <summary>Ends the database's sessions and drops it. <c>WITH (FORCE)</c> would do both, but PostgreSQL 12 lacks it.</summary>
    private static void Drop(IConnection connection, string name)
    {
        connection.Execute(TerminateSessions, name);
        connection.Execute($"DROP DATABASE IF EXISTS {name}");
    }
}
