using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// The tables as they were at the start of a migration's transaction, and how many rows they had. dbwrap uses the counts to notice lost
/// rows. Counting can take long and can wait for another application's locks, so only the tables that the migration might drop or empty
/// are counted.
/// </summary>
/// <param name="isGuarded">Returns whether the loss of a table's rows would matter.</param>
internal sealed class GuardedTables(TransactionChanges changes, Func<TableSnapshot, bool> isGuarded)
{
    /// <summary>The ids of tables that an earlier attempt removed unexpectedly, for example through a function.</summary>
    private readonly HashSet<string> surprisinglyRemovedIds = [];

    /// <summary>The number of rows of each counted table, by the table's id.</summary>
    private readonly Dictionary<string, long> rowCounts = [];

    /// <summary>Every table of the database.</summary>
    public IReadOnlyList<TableSnapshot> All { get; private set; } = [];

    /// <summary>The tables that store rows, and whose rows must not be lost.</summary>
    public IReadOnlyList<TableSnapshot> Guarded { get; private set; } = [];

    /// <summary>The views, routines and parent tables through which a statement can reach a table.</summary>
    public TableDependencies Dependencies { get; } = new();

    /// <summary>
    /// Counts the rows that each table has now. If row-level security hides rows from this login, the database's estimate is used where
    /// it is higher.
    /// </summary>
    public static List<long> CountNow(ISqlSession transaction, IReadOnlyList<TableSnapshot> tables)
    {
        return tables.Zip(transaction.CountRows(tables), IncludeHiddenRows).ToList();

        static long IncludeHiddenRows(TableSnapshot table, long rows) =>
            table.IsReadable || rows == 0 ? rows : Math.Max(rows, table.EstimatedRows);
    }

    public void ListAndCount(ISqlSession transaction)
    {
        All = transaction.ListTables();
        Guarded = All.Where(table => table.HoldsRows && isGuarded(table)).ToList();

        // Load the views, routines and partitions. They are needed to find the partitions of a table that loses all of its rows.
        if (changes.All.Any(change => change.TakesAllRows))
        {
            Dependencies.ReadCatalog(transaction);
        }

        rowCounts.Clear();
        CountEndangeredTables(transaction);
        RecordEmptyAlteredTables(transaction);
    }

    public bool IsCounted(TableSnapshot table) => rowCounts.ContainsKey(table.Id);

    /// <summary>Returns how many rows a table had. The result is zero for a table that was not counted.</summary>
    public long GetRowCount(TableSnapshot table) => rowCounts.GetValueOrDefault(table.Id);

    /// <summary>Makes sure that these tables are counted when the transaction is tried again.</summary>
    public void CountInNextAttempt(IEnumerable<TableSnapshot> tables) => surprisinglyRemovedIds.UnionWith(tables.Select(table => table.Id));

    /// <summary>
    /// Locks other sessions out of some counted tables, and adds the rows that those sessions have written since the count.
    /// </summary>
    public void LockAndRecount(ISqlSession transaction, IEnumerable<TableSnapshot> tables)
    {
        var census = transaction.Engine.Census;
        foreach (var table in tables)
        {
            var isLocked = census.TryLockTable(transaction, table);
            var rows = isLocked ? transaction.Read(census.CountOtherSessionsRowsSql(table)) : [];
            if (rows.Count == 1)
            {
                rowCounts[table.Id] = Math.Max(rowCounts[table.Id], rows[0].Number(0));
            }
        }
    }

    /// <summary>Returns the ids of the changed tables and of their partitions. Only changes that match the predicate count.</summary>
    public HashSet<string> FindIdsWithPartitions(Func<TableChange, bool> isOfInterest)
    {
        var changedTables = All.Where(table => changes.Of(table).Any(isOfInterest)).ToList();
        var ids = changedTables.Select(table => table.Id).ToHashSet();
        foreach (var tablesOfSchema in changedTables.GroupBy(table => table.Name.Schema))
        {
            var childNames = Dependencies.FindIndirectReferences(tablesOfSchema.Select(table => table.Name.Name)).Names;
            var partitions = All.Where(table => table.Name.Schema == tablesOfSchema.Key && childNames.Contains(table.Name.Name));
            ids.UnionWith(partitions.Select(table => table.Id));
        }

        return ids;
    }

    private void CountEndangeredTables(ISqlSession transaction)
    {
        var endangeredIds = FindIdsWithPartitions(change => change.TakesAllRows);
        endangeredIds.UnionWith(surprisinglyRemovedIds);

        var endangeredTables = Guarded.Where(table => endangeredIds.Contains(table.Id) || changes.IsInReachOfProgram(table)).ToList();
        foreach (var (table, rows) in endangeredTables.Zip(CountNow(transaction, endangeredTables)))
        {
            rowCounts[table.Id] = rows;
        }
    }

    /// <summary>
    /// Records a count of zero for the empty tables that the SQL alters. After an <c>ALTER TABLE</c> has rewritten such a table, it looks
    /// just like a truncated table. Without a count, dbwrap would have to roll back, count the table, and run the migration again.
    /// </summary>
    private void RecordEmptyAlteredTables(ISqlSession transaction)
    {
        var alteredTables = Guarded.Where(table => changes.Of(table).Any(change => change.AltersTable)).ToList();
        foreach (var (table, rows) in alteredTables.Zip(transaction.CountRows(alteredTables, limit: 1)))
        {
            if (rows == 0)
            {
                rowCounts[table.Id] = 0;
            }
        }
    }
}
