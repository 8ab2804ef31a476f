namespace Wrapper.Postgres.Locking;

/// <summary>
/// Describes other sessions of the same database, so that a message can say who is blocking dbwrap. A description looks like <c>pid 4711,
/// psql, user app, from 10.0.0.5</c>.
/// </summary>
internal static class OtherSessions
{
    private const int MaxBlockersInMessage = 3;

    /// <summary>An SQL expression that describes the session in a row <c>a</c> of <c>pg_stat_activity</c>.</summary>
    private const string SessionDescription = """
        concat_ws(', ', 'pid ' || a.pid, nullif(a.application_name, ''), 'user ' || a.usename, 'from ' || host(a.client_addr))
        """;

    /// <summary>
    /// Selects the locks that other sessions hold on users' tables, views and sequences, with the oldest transaction first. Oids below
    /// 16384 belong to PostgreSQL itself. Indexes and TOAST tables are left out. The columns are those of <see cref="TableLockHolder"/>.
    /// </summary>
    private const string SelectTableLockHolders = $"""
        SELECT c.relname, {SessionDescription}, a.state, round(extract(epoch FROM clock_timestamp() - a.xact_start))
        FROM pg_catalog.pg_locks l JOIN pg_catalog.pg_stat_activity a ON a.pid = l.pid JOIN pg_catalog.pg_class c ON c.oid = l.relation
        WHERE l.locktype = 'relation' AND l.granted AND l.pid <> pg_backend_pid() AND a.datname = current_database()
          AND c.oid >= 16384 AND c.relkind NOT IN ('i', 'I', 't')
        ORDER BY a.xact_start
        """;

    /// <summary>Describes a session that holds one of the advisory locks. The result is null if no other session holds any.</summary>
    public static string? DescribeLockHolder(ISqlSession session, IReadOnlyList<AdvisoryKey> keys)
    {
        var holders = DescribeWhere(session, $"a.pid IN (SELECT pid {AdvisoryLocks.FromHoldersOf(keys)})");
        return holders.FirstOrDefault();
    }

    /// <summary>Describes the sessions with the three oldest transactions, among those that have been open for some time.</summary>
    public static List<string> DescribeOldTransactions(ISqlSession session, TimeSpan minimumAge)
    {
        var milliseconds = (long)minimumAge.TotalMilliseconds;
        return DescribeWhere(session, $"xact_start < now() - interval '{milliseconds}ms' ORDER BY xact_start LIMIT 3");
    }

    /// <summary>Describes the sessions of all client programs other than dbwrap.</summary>
    public static List<string> DescribeClients(ISqlSession session)
    {
        // The server's own workers have no user, or have another backend type. A session of dbwrap normally has an application name that
        // begins with "dbwrap ". The URL can set another application name, so the holder of the migration lock is left out as well.
        var condition = $"""
            usename IS NOT NULL AND coalesce(backend_type, 'client backend') = 'client backend' AND application_name NOT LIKE 'dbwrap %'
            AND a.pid NOT IN (SELECT pid {AdvisoryLocks.FromMigrationLockHolders}) ORDER BY a.pid
            """;
        return DescribeWhere(session, condition);
    }

    /// <summary>
    /// Returns a copy of a lock conflict error, with notes that name the probable blockers. The method looks for sessions that lock a table
    /// named in the failed statement, oldest transaction first. If it finds none, it uses the sessions that lock any table.
    /// </summary>
    /// <param name="script">The script that was running when the conflict happened.</param>
    public static DatabaseException AddBlockersTo(DatabaseException lockConflict, ISqlSession session, SqlScript script)
    {
        var allHolders = session.Read(SelectTableLockHolders).Select(TableLockHolder.FromRow).ToList();
        var holdersOfNamedTables = FindHoldersOfNamedTables(allHolders, script, lockConflict.Offset);
        var candidates = holdersOfNamedTables.Count > 0 ? holdersOfNamedTables : allHolders;
        var blockers = candidates.DistinctBy(holder => holder.Session).Take(MaxBlockersInMessage);

        return new DatabaseException(lockConflict.Kind, lockConflict.Message, lockConflict.InnerException)
        {
            Offset = lockConflict.Offset,
            Notes = blockers.Select(blocker => blocker.Describe()).ToList(),
        };
    }

    /// <summary>Describes the other sessions of this database that meet a condition. The condition can end with an ORDER BY.</summary>
    private static List<string> DescribeWhere(ISqlSession session, string condition)
    {
        var sql =
            $"SELECT {SessionDescription} FROM pg_catalog.pg_stat_activity a "
            + $"WHERE a.pid <> pg_backend_pid() AND datname = current_database() AND {condition}";
        return session.Read(sql).Select(row => row.Text(0)).ToList();
    }

    /// <summary>Keeps the holders of the tables that the failed statement names.</summary>
    /// <param name="errorOffset">The byte offset of the error in the script, or null if a query of dbwrap's own has failed.</param>
    private static List<TableLockHolder> FindHoldersOfNamedTables(List<TableLockHolder> holders, SqlScript script, int? errorOffset)
    {
        var failedStatement = script.Statements.LastOrDefault(statement => statement.Start <= errorOffset);
        if (failedStatement is null)
        {
            return [];
        }

        var references = script.FindReferences(failedStatement);
        return holders.FindAll(holder => references.MayReferTo(holder.Table));
    }

    /// <summary>Another session's lock on a table.</summary>
    /// <param name="Session">The description of the session.</param>
    /// <param name="State">
    /// For example <c>idle in transaction</c>. It is null if this login is not allowed to see the other session's state.
    /// </param>
    /// <param name="TransactionSeconds">The age of the session's transaction.</param>
    private sealed record TableLockHolder(string Table, string Session, string? State, string? TransactionSeconds)
    {
        public static TableLockHolder FromRow(Row row) =>
            new(Table: row.Text(0), Session: row.Text(1), State: row[2], TransactionSeconds: row[3]);

        public string Describe()
        {
            var activity = State is null ? "" : $" ({State}, for {TransactionSeconds}s)";
            return $"{Table} is held by {Session}{activity}";
        }
    }
}
