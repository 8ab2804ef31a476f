using Wrapper.Migrations.Waiting;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// Uses an existing, empty database as the scratch database. dbwrap replays migrations in a scratch database to see what schema they
/// produce. This class is used if the login of <c>--scratch-url</c> is not allowed to create a <see cref="TemporaryDatabase"/>.
/// </summary>
/// <remarks>
/// The database is emptied after each use, so dbwrap must never mistake a database with real data for a scratch database. While the
/// database is in use it contains a marker table, and only a database with that marker is ever emptied. The marker also lets the next run
/// clean up after a run that was killed. An advisory lock keeps two runs from using the database at the same time.
/// </remarks>
internal static class BorrowedDatabase
{
    private const string MarkerTable = "public.dbwrap_scratch";
    private const int MaxObjectsInMessage = 3;

    /// <summary>
    /// Takes the lock that reserves the database. The key spells "dbwrapsc". It differs from the key of the migration lock, which the
    /// replay takes in another session.
    /// </summary>
    private const string TryReserveDatabase = "SELECT pg_catalog.pg_try_advisory_lock(7233475284655174499)";

    /// <summary>
    /// Selects the kind and the name of everything that emptying the database has to drop. The three parts of the union are:
    /// <list type="number">
    /// <item>all objects that are directly in a schema, except those that are part of an extension or of another object;</item>
    /// <item>the extensions that this login owns, so that an extension which an administrator has installed stays;</item>
    /// <item>the schemas that this login owns, except <c>public</c> and the system's schemas.</item>
    /// </list>
    /// Oids below 16384 belong to PostgreSQL itself.
    /// </summary>
    private const string SelectContents = """
        SELECT replace(o.type, 'statistics object', 'statistics'), o.identity
        FROM (
          SELECT classid, objid FROM pg_catalog.pg_depend d
          WHERE refclassid = 'pg_namespace'::regclass AND deptype = 'n' AND classid <> 'pg_extension'::regclass AND objid >= 16384
            AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend e WHERE (e.classid, e.objid) = (d.classid, d.objid)
              AND e.objsubid = 0 AND e.deptype IN ('e', 'i'))
          UNION SELECT tableoid, oid FROM pg_catalog.pg_extension WHERE oid >= 16384 AND pg_catalog.pg_has_role(extowner, 'USAGE')
          UNION SELECT tableoid, oid FROM pg_catalog.pg_namespace
            WHERE nspname !~ '^pg_' AND nspname NOT IN ('public', 'information_schema') AND pg_catalog.pg_has_role(nspowner, 'USAGE')
        ) found, pg_catalog.pg_identify_object(found.classid, found.objid, 0) o
        WHERE coalesce(o.schema, '') !~ '^pg_'
        """;

    private static readonly TimeSpan LoginTimeout = TimeSpan.FromSeconds(15);

    /// <summary>Waits until no other run uses the database, and reserves the database. Disposing the result empties it again.</summary>
    public static ScratchDatabase Borrow(IDatabase database, RetryBackoff backoff)
    {
        while (!backoff.HasTimedOut)
        {
            var scratch = TryBorrow(database);
            if (scratch is not null)
            {
                return scratch;
            }

            backoff.Pause();
        }

        var problem = $"Another dbwrap is still using the scratch database {database.Description}.";
        throw new WrapperException(ExitCode.TimedOut, problem, "Try again, or raise --lock-timeout.");
    }

    /// <summary>Reserves and prepares the database. The result is null if another run is using the database.</summary>
    private static ScratchDatabase? TryBorrow(IDatabase database)
    {
        // This connection stays open to hold the reservation. It also cleans up at the end, so a stop signal must not cancel it.
        var connection = database.Connect(new ConnectRequest(DatabaseAccess.Write, LoginTimeout), CancellationToken.None);
        ScratchDatabase? scratch = null;
        try
        {
            // A pooler such as PgBouncer does not keep one server session, which the reservation needs.
            var isBehindPooler = connection.Lock is ITransactionScopedLock;
            if (isBehindPooler)
            {
                throw new DatabaseException(DatabaseErrorKind.PermissionDenied, "it is reached through a connection pooler");
            }

            var isReserved = connection.Read(TryReserveDatabase)[0].Flag(0);
            if (isReserved)
            {
                PrepareForUse(connection, database);
                var originalPrivileges = DefaultPrivilegeSnapshot.Take(connection);
                scratch = new ScratchDatabase(database, () => CleanUpAndDisconnect(connection, originalPrivileges));
            }

            return scratch;
        }
        finally
        {
            // On success, the clean-up of the scratch database closes the connection later.
            if (scratch is null)
            {
                connection.Dispose();
            }
        }
    }

    /// <summary>Removes the objects of a killed run, and creates the marker. Throws if the database has objects but no marker.</summary>
    private static void PrepareForUse(IConnection connection, IDatabase database)
    {
        var contents = ListContents(connection);
        var hasMarker = contents.Exists(databaseObject => databaseObject.Name == MarkerTable);
        if (contents.Count > 0 && !hasMarker)
        {
            var names = contents.Select(databaseObject => databaseObject.Name).Order(StringComparer.Ordinal);
            var nameList = MessageText.List(names, MaxObjectsInMessage);
            throw new WrapperException(
                ExitCode.Usage,
                $"{database.Description} cannot be the scratch database, because it holds {nameList}.",
                "Give --scratch-url an empty database, or a login that may create databases. Nothing was changed."
            );
        }

        DropAllExceptMarker(connection, contents);
        connection.Execute($"CREATE TABLE IF NOT EXISTS {MarkerTable} ()");
    }

    private static void CleanUpAndDisconnect(IConnection connection, DefaultPrivilegeSnapshot originalPrivileges)
    {
        using (connection)
        {
            DropAllExceptMarker(connection, ListContents(connection));
            originalPrivileges.UndoLaterGrants(connection);

            // The marker is dropped last, so that the next run can finish a clean-up that was interrupted.
            connection.Execute($"DROP TABLE IF EXISTS {MarkerTable}");
        }
    }

    private static List<DatabaseObject> ListContents(IConnection connection)
    {
        var rows = connection.Read(SelectContents);
        return rows.Select(row => new DatabaseObject(Kind: row.Text(0), Name: row.Text(1))).ToList();
    }

    /// <summary>Drops each object in a separate transaction. A single transaction could run out of locks in a large schema.</summary>
    private static void DropAllExceptMarker(IConnection connection, List<DatabaseObject> contents)
    {
        foreach (var databaseObject in contents)
        {
            if (databaseObject.Name != MarkerTable)
            {
                connection.Execute($"DROP {databaseObject.Kind} IF EXISTS {databaseObject.Name} CASCADE");
            }
        }
    }

    /// <summary>An object as a DROP statement names it, for example the kind <c>table</c> and the name <c>public.users</c>.</summary>
    private sealed record DatabaseObject(string Kind, string Name);
}
