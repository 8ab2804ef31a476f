using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// Watches one transaction of a migration for the loss of rows. The caller calls three methods inside that transaction:
/// <list type="number">
/// <item>
/// <see cref="ListTablesAndCountRows"/> lists the tables, and counts the rows of each table that the SQL drops or empties by name.
/// </item>
/// <item>
/// <see cref="RunStatements"/> runs the SQL. Before each statement that removes a table, <see cref="UpcomingLossCheck"/> checks the
/// statement. If rows would definitely be lost, the statement is refused before it runs.
/// </item>
/// <item><see cref="CheckFinishedWork(ISqlSession)"/> lets <see cref="FinishedLossCheck"/> compare the tables with the first list. That
/// also finds tables that were removed by a function, a trigger or a Python migration.</item>
/// </list>
/// A rebuilt table does not count as a loss. In a rebuild, the rows are copied into a new table, and the new table gets the old name. The
/// new table must have at least as many rows. The same detector is used again when the transaction is tried again.
/// </summary>
public sealed class DataLossDetector
{
    private readonly TransactionChanges changes;
    private readonly DataLossReporter reporter;
    private readonly GuardedTables tables;

    internal DataLossDetector(TransactionChanges changes, Func<TableSnapshot, bool> isGuarded, DataLossReporter reporter)
    {
        this.changes = changes;
        this.reporter = reporter;
        tables = new GuardedTables(changes, isGuarded);
    }

    /// <summary>
    /// Checks that background migrations have no rows left to convert, before this transaction drops their old columns or tables.
    /// </summary>
    internal IReadOnlyList<FinalBatchCheck> FinalChecks { get; init; } = [];

    /// <summary>Lists the tables, and counts the rows that are in danger. Call this method first in the transaction.</summary>
    public void ListTablesAndCountRows(ISqlSession transaction) => tables.ListAndCount(transaction);

    /// <summary>Runs the transaction's statements, and pauses before each statement that needs a count or a check.</summary>
    /// <param name="run">Runs some of the statements in the transaction.</param>
    /// <exception cref="WrapperException">The next statement would remove rows, and that is refused.</exception>
    public void RunStatements(IMigrationTransaction transaction, Action<IReadOnlyList<Statement>> run)
    {
        RunFinalChecks(transaction);

        var upcomingLossCheck = new UpcomingLossCheck(transaction, changes, tables);
        var tablesToRecount = FindTablesToRecount();
        var statementsToJudge = reporter.RefusesRemovals ? upcomingLossCheck.FindStatementsToJudge() : [];
        var statementsNotRunYet = new List<Statement>();
        foreach (var statement in changes.Statements)
        {
            if (tablesToRecount.Contains(statement) || statementsToJudge.Contains(statement))
            {
                run(statementsNotRunYet);
                statementsNotRunYet = [];
                tables.LockAndRecount(transaction, tablesToRecount[statement]);
            }

            if (statementsToJudge.Contains(statement))
            {
                reporter.Report(upcomingLossCheck.FindLosses(statement));
            }

            statementsNotRunYet.Add(statement);
        }

        run(statementsNotRunYet);
    }

    /// <summary>Checks the finished work of a SQL migration. Call this method last before the commit.</summary>
    /// <returns>
    /// False if the transaction removed a table whose rows had not been counted. The caller must then roll back and run the transaction
    /// again, and this time the table will be counted.
    /// </returns>
    /// <exception cref="WrapperException">Rows were removed, and that is refused.</exception>
    public bool CheckFinishedWork(ISqlSession transaction) => CheckFinishedWork(transaction, programStatements: []);

    /// <summary>Checks the finished work of a Python migration, in the same way as <see cref="CheckFinishedWork(ISqlSession)"/>.</summary>
    /// <param name="programStatements">See <see cref="FinishedWork.ProgramStatements"/>.</param>
    public bool CheckFinishedWork(ISqlSession transaction, IReadOnlyList<string> programStatements)
    {
        var work = new FinishedWork(transaction, tables.Guarded, transaction.ListTables(), programStatements);
        var check = new FinishedLossCheck(work, changes, tables);
        var removedTables = check.FindRemovedTables();

        var uncountedTables = removedTables.Select(removal => removal.Table).Where(table => !tables.IsCounted(table)).ToList();
        if (uncountedTables.Count > 0)
        {
            tables.CountInNextAttempt(uncountedTables);
            return false;
        }

        reporter.Report(check.FindLosses(removedTables));
        return true;
    }

    private void RunFinalChecks(IMigrationTransaction transaction)
    {
        if (FinalChecks.Count == 0)
        {
            return;
        }

        var shrinkingTables = tables.All.Where(table => changes.Removes(table) || changes.DropsColumnOf(table)).ToList();
        if (shrinkingTables.Count == 0)
        {
            return;
        }

        foreach (var check in FinalChecks)
        {
            check.Run(transaction, shrinkingTables);
        }
    }

    /// <summary>
    /// Finds the tables that the SQL drops or truncates by name. Each table is listed under the first statement that drops, truncates or
    /// renames it. That statement locks the table. The application can add rows until then, so the table is counted again just before that
    /// statement. Statements inside a code block (<c>DO $$ … $$</c>) are left out, because they might not run.
    /// </summary>
    private ILookup<Statement, TableSnapshot> FindTablesToRecount()
    {
        var removedTables = tables.Guarded.Where(table => table.IsReadable && changes.Removes(table));
        var certainlyLockedTables = removedTables.Where(table => !FindFirstLockingChange(table).IsConditional);
        return certainlyLockedTables.ToLookup(table => FindFirstLockingChange(table).Statement);

        TableChange FindFirstLockingChange(TableSnapshot table) =>
            changes.Of(table).First(change => change.RemovesTable || change.RenamesTable);
    }
}
