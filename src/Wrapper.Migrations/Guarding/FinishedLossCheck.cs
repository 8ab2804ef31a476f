using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// Finds the rows that a transaction has lost, just before it commits. The database reports which tables were dropped or have got new
/// storage, so this check also sees what functions, triggers and Python migrations did. A table gets new storage when it is truncated,
/// but also when it is rewritten with all of its rows. The SQL text is only needed to distinguish these two cases, and to find the table
/// that has replaced a removed table.
/// </summary>
internal sealed class FinishedLossCheck(FinishedWork work, TransactionChanges changes, GuardedTables tables)
{
    private readonly ISqlSession transaction = work.Transaction;

    /// <summary>
    /// Finds the guarded tables (those whose rows must not be lost) that were dropped, or that might have been truncated.
    /// </summary>
    public List<RemovedTable> FindRemovedTables()
    {
        var removals = transaction.Engine.Census.FindRemovedTables(work);
        if (removals.All(removal => removal.IsDropped))
        {
            return removals.ToList();
        }

        tables.Dependencies.ReadCatalog(transaction);
        var mayTruncate = changes.MayTruncate(tables.Dependencies);
        var alteredIds = tables.FindIdsWithPartitions(change => change.AltersTable);
        return removals.Where(removal => removal.IsDropped || MayHaveBeenTruncated(removal)).ToList();

        // A table also gets new storage when it is rewritten with all of its rows, as for the change of a column's type.
        bool MayHaveBeenTruncated(RemovedTable removal)
        {
            var isTruncatedByName = changes.Removes(removal.Table);
            var isExplainedByAlter = alteredIds.Contains(removal.Table.Id);
            return isTruncatedByName || (mayTruncate && !isExplainedByAlter) || IsEmpty(removal.WithNewStorage!);
        }
    }

    /// <summary>
    /// Finds the losses among the removed tables, which must all have been counted, and among the tables emptied by a delete.
    /// </summary>
    public List<DataLoss> FindLosses(List<RemovedTable> removals)
    {
        var removedIds = removals.Select(removal => removal.Table.Id).ToHashSet();
        var removalsWithRows = removals.FindAll(removal => HadRows(removal.Table));
        var emptiedTables = tables.Guarded.Where(table => !removedIds.Contains(table.Id) && HadRows(table) && WasEmptied(table)).ToList();
        if (removalsWithRows.Count == 0 && emptiedTables.Count == 0)
        {
            return [];
        }

        tables.Dependencies.ReadCatalog(transaction);
        var losses = new List<DataLoss>();
        foreach (var removal in removalsWithRows.Where(removal => !WasRewritten(removal) && !WasRebuilt(removal.Table)))
        {
            losses.Add(new DataLoss(removal.Table, tables.GetRowCount(removal.Table), IsDeletion: false));
        }

        foreach (var table in emptiedTables.Where(table => !WasRebuilt(table)))
        {
            losses.Add(new DataLoss(table, tables.GetRowCount(table), IsDeletion: true));
        }

        return losses;
    }

    private bool HadRows(TableSnapshot table) => tables.GetRowCount(table) > 0;

    private bool IsEmpty(TableSnapshot table) => transaction.CountRows([table], limit: 1).First() == 0;

    /// <summary>
    /// Whether a delete has taken all rows of a table. A delete inside a code block might not have run, so in that case a query checks
    /// whether the table is empty.
    /// </summary>
    private bool WasEmptied(TableSnapshot table)
    {
        var firstDelete = changes.Of(table).FirstOrDefault(change => change.DeletesAllRows);
        if (firstDelete is not null && !firstDelete.IsConditional)
        {
            return true;
        }

        var currentSnapshot = work.TablesAfter.FirstOrDefault(current => current.Id == table.Id);
        return changes.All.Any(change => change.DeletesAllRows) && currentSnapshot is not null && IsEmpty(currentSnapshot);
    }

    /// <summary>
    /// Whether a function or a Python migration has only rewritten the table: the table has new storage, but still has all of its rows.
    /// </summary>
    private bool WasRewritten(RemovedTable removal)
    {
        if (removal.WithNewStorage is null || changes.Removes(removal.Table))
        {
            return false;
        }

        return changes.MayRewriteTables() && HasAllRowsOf(removal.Table, [removal.WithNewStorage]);
    }

    /// <summary>Whether the table's rows were copied into a table that takes its place, and that table has all of them.</summary>
    private bool WasRebuilt(TableSnapshot table)
    {
        var names = changes.FindReplacementNames(table, tables.Dependencies);
        return HasAllRowsOf(table, work.TablesAfter.Where(IsReplacement).ToList());

        bool IsReplacement(TableSnapshot candidate)
        {
            // A table of the same name in another schema is no replacement, unless the script names it with that schema.
            var isInSameSchema = candidate.Name.Schema == table.Name.Schema;
            var isFoundByName = isInSameSchema || (candidate.IsOnSearchPath && candidate.Name.Name != table.Name.Name);
            return (isFoundByName && names.Contains(candidate.Name.Name)) || names.Contains(candidate.Name.ToString());
        }
    }

    private bool HasAllRowsOf(TableSnapshot table, List<TableSnapshot> candidates) =>
        GuardedTables.CountNow(transaction, candidates).Exists(rows => rows >= tables.GetRowCount(table));
}
