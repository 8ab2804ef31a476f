using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// Checks a <c>DROP</c> or <c>TRUNCATE</c> for lost rows before the statement runs. Some database engines cannot roll such a statement
/// back, so a later check could not save the rows.
/// <para>
/// The engine says which tables the statement is about to remove. The rows of such a table are lost if the script does not replace the
/// table with a copy. They are also lost if the copy has too few rows by now, and no later statement can add any. In every other case the
/// statement is allowed to run, and <see cref="FinishedLossCheck"/> decides just before the commit. So this class refuses only migrations
/// that the later check would refuse too.
/// </para>
/// </summary>
internal sealed class UpcomingLossCheck(IMigrationTransaction transaction, TransactionChanges changes, GuardedTables tables)
{
    /// <summary>
    /// Finds the statements that drop or truncate a non-empty table by name. Statements inside a code block, such as <c>DO $$ … $$</c>, are
    /// left out, because they might not run.
    /// </summary>
    public HashSet<Statement> FindStatementsToJudge()
    {
        var removingStatements = changes.All.Where(IsCertainRemoval).Select(change => change.Statement).Distinct();
        return removingStatements.Where(NamesTableWithRows).ToHashSet();
    }

    /// <summary>
    /// Returns the losses that the statement is certain to cause. Call this method when the statement is the next to run.
    /// </summary>
    public List<DataLoss> FindLosses(Statement statement)
    {
        var removedTables = transaction.Engine.Census.FindTablesRemovedBy(transaction, changes.Script, statement, tables.Guarded);
        if (FindLostTables(removedTables, statement).Count == 0)
        {
            return [];
        }

        // Earlier statements might have created a view or a function, and might have copied the rows through it. So read the current views
        // and functions, and check again.
        tables.Dependencies.ReadCatalog(transaction);
        var lostTables = FindLostTables(removedTables, statement);
        return lostTables.Count == 0 ? [] : DescribeAllLosses(lostTables, removedTables);
    }

    private static bool IsCertainRemoval(TableChange change) =>
        !change.IsConditional && (change.RemovesTable || change.DropsSchemaWithTables);

    /// <summary>Whether a statement is known to add no row to any table, and to make no hidden row visible.</summary>
    private static bool CannotAddRows(StatementAnalysis analysis) =>
        analysis.Kind switch
        {
            StatementKind.Drop or StatementKind.TransactionControl => true,
            StatementKind.Create => analysis.Operations.Count > 0 && !analysis.Operations.OfType<WriteRows>().Any(),
            StatementKind.Alter => analysis.Operations.OfType<RenameObject>().Any(),
            _ => false,
        };

    private bool NamesTableWithRows(Statement statement)
    {
        var ids = tables.FindIdsWithPartitions(change => change.Statement == statement);
        return tables.Guarded.Any(table => ids.Contains(table.Id) && tables.GetRowCount(table) > 0);
    }

    private List<TableSnapshot> FindLostTables(IEnumerable<TableSnapshot> removedTables, Statement statement)
    {
        var tablesWithRows = removedTables.Where(table => tables.GetRowCount(table) > 0);
        return tablesWithRows.Where(table => HasNoReplacement(table) || HasOnlyIncompleteCopies(table, statement)).ToList();
    }

    private bool HasNoReplacement(TableSnapshot table) => changes.FindReplacementNames(table, tables.Dependencies).Count == 0;

    /// <summary>Whether every copy of the table has fewer rows than the table, and will get no more rows in this transaction.</summary>
    private bool HasOnlyIncompleteCopies(TableSnapshot table, Statement statement)
    {
        var laterStatements = changes.Statements.Where(later => later.Start > statement.Start);
        var lineage = changes.ScriptChanges.TraceRows(table, changes.Start, statement.Start, tables.Dependencies);

        // No loss is certain for a search index, which is filled from other tables, or if the rows might be in an unknown table.
        if (table.IsSearchIndex || lineage.MayBeAnywhere || !laterStatements.Select(changes.Script.Analyze).All(CannotAddRows))
        {
            return false;
        }

        var copies = transaction.ListTables().FindAll(candidate => lineage.IsCopy(candidate.Name));
        return GuardedTables.CountNow(transaction, copies).TrueForAll(rows => rows < tables.GetRowCount(table));
    }

    /// <summary>
    /// Lists all losses of the transaction, and not only those of the refused statement. If the operator allows the migration, that allows
    /// every loss. So the message must show them all.
    /// </summary>
    /// <param name="removedTables">
    /// All tables that the refused statement removes, including those that it only reaches by a cascade.
    /// </param>
    private List<DataLoss> DescribeAllLosses(List<TableSnapshot> lostTables, IReadOnlyList<TableSnapshot> removedTables)
    {
        var namedIds = tables.FindIdsWithPartitions(IsCertainRemoval);
        var losses = new List<DataLoss>();
        foreach (var table in tables.Guarded)
        {
            var isRemoved = removedTables.Contains(table) || namedIds.Contains(table.Id);
            var isLost = lostTables.Contains(table) || (isRemoved && HasNoReplacement(table));
            if (!isLost)
            {
                continue;
            }

            var rows = tables.IsCounted(table) ? tables.GetRowCount(table) : CountUnderCurrentName(table);
            if (rows > 0)
            {
                losses.Add(new DataLoss(table, rows, IsDeletion: false));
            }
        }

        return losses;
    }

    private long CountUnderCurrentName(TableSnapshot table)
    {
        var currentSnapshots = transaction.ListTables().FindAll(current => current.Id == table.Id);
        return GuardedTables.CountNow(transaction, currentSnapshots).Sum();
    }
}
