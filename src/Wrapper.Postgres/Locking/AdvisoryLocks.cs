namespace Wrapper.Postgres.Locking;

/// <summary>The queries that take advisory locks, and that tell who is in the way.</summary>
internal static class AdvisoryLocks
{
    public const long OwnKey = 0x4D49475241544F;

    private const string Session = """
        concat_ws(', ', 'pid ' || a.pid, nullif(a.application_name, ''), 'user ' || a.usename, 'from ' || host(a.client_addr))
        """;

    /// <summary>The rows of those who hold dbwrap's own lock.</summary>
    public static string OfOwnKey => $"FROM pg_catalog.pg_locks l WHERE {Holding([new(OwnKey)])}";

    /// <summary>Gives one row, which is true if all were free. It stops at the first that is not.</summary>
    public static Query Try(IReadOnlyList<AdvisoryKey> keys, bool forTransaction)
    {
        var function = forTransaction ? "pg_try_advisory_xact_lock" : "pg_try_advisory_lock";
        var calls = keys.Select(key =>
            $"pg_catalog.{function}({(key.Second is { } second ? $"'{key.First}'::int, {second}" : $"'{key.First}'::bigint")})"
        );
        return new Query($"SELECT {string.Join(" AND ", calls)}");
    }

    /// <summary>For each other advisory lock of this session, gives the statement that frees it.</summary>
    public static Query SelectOthers(IReadOnlyList<AdvisoryKey> own) =>
        new(
            $"""
            SELECT format('SELECT pg_catalog.pg_advisory_unlock%s(%s)', CASE mode WHEN 'ShareLock' THEN '_shared' END,
              CASE objsubid WHEN 1 THEN format('%L::bigint', (classid::bigint << 32) | objid::bigint)
              ELSE format('%L::int, %L::int', classid::int, objid::int) END)
            FROM pg_catalog.pg_locks l WHERE locktype = 'advisory' AND pid = pg_backend_pid() AND NOT ({Holding(own)})
            """
        );

    public static string? DescribeHolder(ISqlSession session, IReadOnlyList<AdvisoryKey> keys) =>
        Sessions(session, $"a.pid IN (SELECT pid FROM pg_catalog.pg_locks l WHERE {Holding(keys)})").FirstOrDefault();

    public static IEnumerable<string> DescribeTransactions(ISqlSession session, TimeSpan olderThan) =>
        Sessions(session, $"xact_start < now() - interval '{(long)olderThan.TotalMilliseconds}ms' ORDER BY xact_start LIMIT 3");

    /// <summary>
    /// Workers of the server itself have no user. The URL may give dbwrap the application's name, so the session that holds the
    /// migration lock is known by its key.
    /// </summary>
    public static IEnumerable<string> DescribeClients(ISqlSession session) =>
        Sessions(
            session,
            $"""
            usename IS NOT NULL AND coalesce(backend_type, 'client backend') = 'client backend' AND application_name NOT LIKE 'dbwrap %'
            AND a.pid NOT IN (SELECT pid {OfOwnKey}) ORDER BY a.pid
            """
        );

    public static DatabaseException NameBlockers(ISqlSession session, DatabaseException error, SqlScript script) =>
        new(error.Kind, error.Message, error.InnerException)
        {
            Offset = error.Offset,
            Notes = [.. DescribeBlockers(session, script, error.Offset)],
        };

    private static string Holding(IEnumerable<AdvisoryKey> keys)
    {
        var tags = keys.Select(key =>
            key.Second is { } second ? $"({(uint)key.First}, {(uint)second}, 2)" : $"({(uint)(key.First >> 32)}, {(uint)key.First}, 1)"
        );
        return $"l.locktype = 'advisory' AND l.granted AND (l.classid::bigint, l.objid::bigint, l.objsubid) IN ({string.Join(", ", tags)})";
    }

    private static IEnumerable<string> Sessions(ISqlSession session, string condition) =>
        session
            .Read(
                $"SELECT {Session} FROM pg_catalog.pg_stat_activity a "
                    + $"WHERE a.pid <> pg_backend_pid() AND datname = current_database() AND {condition}"
            )
            .Select(row => row.Text(0));

    /// <summary>The oldest transactions that hold a table which the statement names or, failing that, any table.</summary>
    private static IEnumerable<string> DescribeBlockers(ISqlSession session, SqlScript script, int? offset)
    {
        var holders = session.Read(
            $"""
            SELECT c.relname, {Session}, a.state, round(extract(epoch FROM clock_timestamp() - a.xact_start))
            FROM pg_catalog.pg_locks l JOIN pg_catalog.pg_stat_activity a ON a.pid = l.pid JOIN pg_catalog.pg_class c ON c.oid = l.relation
            WHERE l.locktype = 'relation' AND l.granted AND l.pid <> pg_backend_pid() AND a.datname = current_database()
              AND c.oid >= 16384 AND c.relkind NOT IN ('i', 'I', 't')
            ORDER BY a.xact_start
            """
        );
        var statement = script.Statements.LastOrDefault(candidate => candidate.Start <= offset);
        var references = statement is null ? null : script.FindReferences(statement);
        var named = holders.Where(row => references is not null && references.MayReferTo(row.Text(0))).ToList();
        return (named.Count > 0 ? named : holders)
            .DistinctBy(row => row[1])
            .Take(3)
            .Select(row => $"{row[0]} is held by {row[1]}{(row[2] is null ? "" : $" ({row[2]}, for {row[3]}s)")}");
    }
}
