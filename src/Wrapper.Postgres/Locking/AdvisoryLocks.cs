namespace Wrapper.Postgres.Locking;

/// <summary>
/// Writes the SQL that takes and lists advisory locks. An advisory lock is a lock on a number that a program chooses, and the number means
/// nothing to PostgreSQL. dbwrap uses an advisory lock as its migration lock, which lets only one process at a time migrate a database.
/// </summary>
internal static class AdvisoryLocks
{
    /// <summary>The key of the migration lock. The bytes spell "MIGRATO". Every version of dbwrap must use the same key.</summary>
    public const long MigrationLockKey = 0x4D49475241544F;

    /// <summary>
    /// The FROM and WHERE clauses of a query on the sessions that hold the migration lock. The caller puts a select list in front, and can
    /// append <c>AND …</c>.
    /// </summary>
    public static string FromMigrationLockHolders => FromHoldersOf([new AdvisoryKey(MigrationLockKey)]);

    /// <summary>Writes the FROM and WHERE clauses of a query on the sessions that hold any of the locks.</summary>
    public static string FromHoldersOf(IEnumerable<AdvisoryKey> keys) => $"FROM pg_catalog.pg_locks l WHERE {BuildIsHeldCondition(keys)}";

    /// <summary>
    /// Writes the query that takes several locks without waiting. The query returns one boolean, which is true if all locks were taken. The
    /// query stops at the first lock that is not free, and the locks before that lock stay taken.
    /// </summary>
    /// <param name="isForTransaction">Whether the locks end with the transaction. Otherwise the locks end with the session.</param>
    public static Query TryLockAll(IReadOnlyList<AdvisoryKey> keys, bool isForTransaction)
    {
        var function = isForTransaction ? "pg_try_advisory_xact_lock" : "pg_try_advisory_lock";
        var calls = keys.Select(key => $"pg_catalog.{function}({FormatAsArguments(key)})");
        return new Query($"SELECT {string.Join(" AND ", calls)}");
    }

    /// <summary>
    /// Writes the query that lists this session's advisory locks. Each row contains the statement that releases one lock, such as
    /// <c>SELECT pg_catalog.pg_advisory_unlock('7'::bigint)</c>.
    /// </summary>
    /// <param name="excludedKeys">The locks to leave out.</param>
    public static Query SelectUnlockStatements(IReadOnlyList<AdvisoryKey> excludedKeys)
    {
        // The query rebuilds each key from the columns of pg_locks, which FormatAsLockColumns explains.
        var isExcluded = BuildIsHeldCondition(excludedKeys);
        var sql = $"""
            SELECT format('SELECT pg_catalog.pg_advisory_unlock%s(%s)', CASE mode WHEN 'ShareLock' THEN '_shared' END,
              CASE objsubid WHEN 1 THEN format('%L::bigint', (classid::bigint << 32) | objid::bigint)
              ELSE format('%L::int, %L::int', classid::int, objid::int) END)
            FROM pg_catalog.pg_locks l WHERE locktype = 'advisory' AND pid = pg_backend_pid() AND NOT ({isExcluded})
            """;
        return new Query(sql);
    }

    private static string FormatAsArguments(AdvisoryKey key) =>
        key.Second is null ? $"'{key.First}'::bigint" : $"'{key.First}'::int, {key.Second.Value}";

    /// <summary>Writes the condition that a row <c>l</c> of <c>pg_locks</c> is a granted lock with one of the keys.</summary>
    private static string BuildIsHeldCondition(IEnumerable<AdvisoryKey> keys)
    {
        var keyList = string.Join(", ", keys.Select(FormatAsLockColumns));
        return $"l.locktype = 'advisory' AND l.granted AND (l.classid::bigint, l.objid::bigint, l.objsubid) IN ({keyList})";
    }

    /// <summary>
    /// Writes a key as <c>pg_locks</c> shows it. The columns <c>classid</c> and <c>objid</c> are the two halves of the key, as unsigned
    /// numbers. The column <c>objsubid</c> is 1 for a key of one number, and 2 for a key of two numbers.
    /// </summary>
    private static string FormatAsLockColumns(AdvisoryKey key)
    {
        if (key.Second is not null)
        {
            return $"({(uint)key.First}, {(uint)key.Second.Value}, 2)";
        }

        var highHalf = (uint)(key.First >> 32);
        var lowHalf = (uint)key.First;
        return $"({highHalf}, {lowHalf}, 1)";
    }
}
