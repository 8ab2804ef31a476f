using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Postgres;

/// <summary>The queries that take advisory locks, and that tell who is in the way.</summary>
internal static class AdvisoryLocks
{
    private const string Session = """
        concat_ws(', ', 'pid ' || a.pid, nullif(a.application_name, ''), 'user ' || a.usename, 'from ' || host(a.client_addr))
        """;

    /// <summary>Gives one row, which is true if all were free. It stops at the first that is not.</summary>
    public static Query Try(IReadOnlyList<AdvisoryKey> keys, bool forTransaction)
    {
        var function = forTransaction ? "pg_try_advisory_xact_lock" : "pg_try_advisory_lock";
        var calls = keys.Select(key =>
            $"pg_catalog.{function}({(key.Second is { } second ? $"'{key.First}'::int, {second}" : $"'{key.First}'::bigint")})"
        );
        return new Query($"SELECT {string.Join(" AND ", calls)}");
    }

    public static string? DescribeHolder(ISqlSession session, IReadOnlyList<AdvisoryKey> keys)
    {
        var tags = keys.Select(key =>
            key.Second is { } second ? $"({(uint)key.First}, {(uint)second}, 2)" : $"({(uint)(key.First >> 32)}, {(uint)key.First}, 1)"
        );
        var holders = session.Read(
            $"""
            SELECT {Session} FROM pg_catalog.pg_locks l JOIN pg_catalog.pg_stat_activity a ON a.pid = l.pid
            WHERE l.locktype = 'advisory' AND l.granted AND l.pid <> pg_backend_pid() AND a.datname = current_database()
              AND (l.classid::bigint, l.objid::bigint, l.objsubid) IN ({string.Join(", ", tags)})
            """
        );
        return holders is [var first, ..] ? first[0] : null;
    }

    public static DatabaseException NameBlockers(ISqlSession session, DatabaseException error, SqlScript script) =>
        new(error.Fault, error.Message, error.InnerException)
        {
            Offset = error.Offset,
            Notes = [.. DescribeBlockers(session, script, error.Offset)],
        };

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
        var named = holders.Where(row => statement is not null && script.Mentions(statement, row.Text(0))).ToList();
        return (named.Count > 0 ? named : holders)
            .DistinctBy(row => row[1])
            .Take(3)
            .Select(row => $"{row[0]} is held by {row[1]}{(row[2] is null ? "" : $" ({row[2]}, for {row[3]}s)")}");
    }
}
