using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// Finds lost rows just before a migration's transaction commits. The database reports which tables were dropped or have new storage on the
/// disk. So this check also sees what functions, triggers and Python migrations did. New storage has two possible causes: the table was
/// truncated, or it was rewritten with all of its rows. The SQL text is used to distinguish these cases, and to find the replacement of a
/// removed table.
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

        // Load the current views, routines and partitions. A statement can affect a table indirectly through them.
        tables.Dependencies.ReadCatalog(transaction);
        var mayTruncate = changes.MayTruncate(tables.Dependencies);
        var alteredIds = tables.FindIdsWithPartitions(change => change.AltersTable);
        return removals.Where(removal => removal.IsDropped || MayHaveBeenTruncated(removal)).ToList();

        // A table also gets new storage when it is rewritten with all of its rows, as for the change of a column's type. This function is
        // called only for tables that were not dropped, so WithNewStorage is not null.
        bool MayHaveBeenTruncated(RemovedTable removal)
        {
            var isTruncatedByName = changes.Removes(removal.Table);
            var isExplainedByAlter = alteredIds.Contains(removal.Table.Id);
            return isTruncatedByName || (mayTruncate && !isExplainedByAlter) || IsEmpty(removal.WithNewStorage!);
        }
    }

    /// <summary>
    /// Finds the losses in the removed tables, and in the tables that a <c>DELETE</c> has emptied. All removed tables must have been
    /// counted.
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
    /// Whether a delete has removed all rows of a table. A delete inside a code block might not have run, so in that case a query checks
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

    /// <summary>Whether the table was rebuilt: all of its rows were copied into a new table that replaces it.</summary>
    private bool WasRebuilt(TableSnapshot table)
    {
        var names = changes.FindReplacementNames(table, tables.Dependencies);
        return HasAllRowsOf(table, work.TablesAfter.Where(IsReplacement).ToList());

        bool IsReplacement(TableSnapshot candidate)
        {
            // A name without a schema matches a candidate in the old table's schema. It also matches a candidate on the search path, unless
            // that candidate has the old table's name. Any other candidate must be named with its schema.
            var isInSameSchema = candidate.Name.Schema == table.Name.Schema;
            var isFoundByName = isInSameSchema || (candidate.IsOnSearchPath && candidate.Name.Name != table.Name.Name);
            return (isFoundByName && names.Contains(candidate.Name.Name)) || names.Contains(candidate.Name.ToString());
        }
    }

    private bool HasAllRowsOf(TableSnapshot table, List<TableSnapshot> candidates) =>
        GuardedTables.CountNow(transaction, candidates).Exists(rows => rows >= tables.GetRowCount(table));
}
