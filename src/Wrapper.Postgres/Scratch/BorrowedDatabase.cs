using Wrapper.Migrations.Waiting;
using Wrapper.Schemas.Replaying;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// An empty database that serves as the scratch database, for a login that may not create one. It is emptied again afterwards.
/// While it is in use it holds a marker, and only one with that marker is ever emptied.
/// </summary>
internal static class BorrowedDatabase
{
    private const string Marker = "public.dbwrap_scratch";

    // "dbwrapsc". The migrations take their own lock, in another session.
    private const string TryLock = "SELECT pg_catalog.pg_try_advisory_lock(7233475284655174499)";

    // All that stands directly in a schema, of any kind. What somebody else has installed for this login's use stays.
    private const string Contents = """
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

    public static ScratchDatabase Borrow(IDatabase database, RetryBackoff patience)
    {
        for (; !patience.HasTimedOut; patience.Pause())
        {
            if (TryBorrow(database) is { } borrowed)
            {
                return borrowed;
            }
        }

        var problem = $"Another dbwrap is still using the scratch database {database.Description}.";
        throw new WrapperException(ExitCode.TimedOut, problem, "Try again, or raise --lock-timeout.");
    }

    private static ScratchDatabase? TryBorrow(IDatabase database)
    {
        // A stop signal must not cancel this session, which has the cleaning up to do.
        var keeper = database.Connect(new ConnectRequest(DatabaseAccess.Write, TimeSpan.FromSeconds(15)), CancellationToken.None);
        ScratchDatabase? borrowed = null;
        try
        {
            if (keeper.Lock is ITransactionScopedLock)
            {
                throw new DatabaseException(DatabaseErrorKind.PermissionDenied, "it is reached through a connection pooler");
            }

            if (keeper.Read(TryLock)[0].Flag(0))
            {
                Prepare(keeper, database);
                var resetPrivileges = DefaultPrivileges.Remember(keeper);
                borrowed = new ScratchDatabase(database, () => GiveBack(keeper, resetPrivileges));
            }

            return borrowed;
        }
        finally
        {
            if (borrowed is null)
            {
                keeper.Dispose();
            }
        }
    }

    private static void Prepare(IConnection keeper, IDatabase database)
    {
        var contents = keeper.Read(Contents);
        if (contents.Count > 0 && !contents.Any(row => row.Text(1) == Marker))
        {
            var names = MessageText.List(contents.Select(row => row.Text(1)).Order(StringComparer.Ordinal), 3);
            throw new WrapperException(
                ExitCode.Usage,
                $"{database.Description} cannot be the scratch database, because it holds {names}.",
                "Give --scratch-url an empty database, or a login that may create databases. Nothing was changed."
            );
        }

        Empty(keeper, contents);
        keeper.Execute($"CREATE TABLE IF NOT EXISTS {Marker} ()");
    }

    private static void GiveBack(IConnection keeper, Action resetPrivileges)
    {
        using (keeper)
        {
            Empty(keeper, keeper.Read(Contents));
            resetPrivileges();
            keeper.Execute($"DROP TABLE IF EXISTS {Marker}");
        }
    }

    /// <summary>One transaction each, since a large schema needs more locks than one may hold.</summary>
    private static void Empty(IConnection keeper, IEnumerable<Row> contents)
    {
        foreach (var row in contents.Where(row => row.Text(1) != Marker))
        {
            keeper.Execute($"DROP {row.Text(0)} IF EXISTS {row.Text(1)} CASCADE");
        }
    }
}
