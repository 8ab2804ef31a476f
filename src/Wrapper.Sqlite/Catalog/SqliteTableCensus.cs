using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Running;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Catalog;

/// <summary>
/// Lists and counts the tables of a SQLite database for the data guard. The data guard is the check that refuses a migration that destroys
/// rows unexpectedly.
/// <para>
/// SQLite gives a table no permanent id, so the table's name in lower case serves as the id. That id changes with a rename, and a new table
/// can have the id of a dropped table. Comparing the lists of tables before and after a migration would therefore be wrong. This class
/// finds the removed tables by replaying the migration's drops and renames, which are recorded as <see cref="TableMove"/>s.
/// </para>
/// </summary>
internal sealed class SqliteTableCensus : TableCensus
{
    /// <summary>
    /// Selects the tables of the main database, in the columns that <see cref="TableCensusExtensions.ListTables"/> reads. <c>storage</c> is
    /// the table's first page in the file (its root page). A virtual table, such as a search index, has no root page, and <c>is_index</c>
    /// marks such a table. Reading a virtual table needs its module. dbwrap has only the modules for full-text search and R*Tree, which
    /// <c>is_readable</c> tests for. The constant columns vary only on other database systems.
    /// </summary>
    public override string ListTablesSql =>
        """
            SELECT lower(name) AS id,
                   rootpage AS storage,
                   'main' AS schema_name,
                   lower(name) AS table_name,
                   1 AS holds_rows,
                   rootpage > 0 OR lower(sql) GLOB '*using*fts[345]*' OR lower(sql) GLOB '*using*rtree*' AS is_readable,
                   1 AS is_on_search_path,
                   rootpage = 0 AS is_index,
                   0 AS estimated_rows
            FROM main.sqlite_master
            WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\'
            """;

    /// <summary>Selects the name and the SQL of each view. The SQL contains the names of the tables that the view reads.</summary>
    public override string ListReadersSql => "SELECT name, sql FROM main.sqlite_master WHERE type = 'view'";

    /// <summary>Writes the query that counts a table's rows. A virtual table that dbwrap cannot read counts as empty.</summary>
    public override string CountRowsSql(TableSnapshot table) =>
        table.IsReadable ? $"SELECT count(*) FROM {SqliteDialect.Quote(table.Name)}" : "SELECT 0";

    /// <summary>Returns the table that a statement is about to drop, if that table is one of <paramref name="tablesBefore"/>.</summary>
    public override IReadOnlyList<TableSnapshot> FindTablesRemovedBy(
        IMigrationTransaction transaction,
        SqlScript script,
        Statement statement,
        IReadOnlyList<TableSnapshot> tablesBefore
    )
    {
        var sqliteTransaction = (SqliteTransaction)transaction;
        var nextMove = sqliteTransaction.PredictMove(script, statement);
        var survivingTablesByName = ReplayMoves(tablesBefore, sqliteTransaction.TableMoves);
        if (nextMove is null || nextMove.NewName is not null)
        {
            // The statement drops no table. A move that has a new name is a rename.
            return [];
        }

        return survivingTablesByName.TryGetValue(nextMove.Name, out var droppedTable) ? [droppedTable] : [];
    }

    /// <summary>
    /// Returns the tables that the migration has dropped, even if it renamed them first. Only tables that existed before the migration
    /// count.
    /// </summary>
    /// <param name="work">The migration's transaction, whose statements have run but are not committed yet.</param>
    public override IReadOnlyList<RemovedTable> FindRemovedTables(FinishedWork work)
    {
        var survivingTables = ReplayMoves(work.TablesBefore, ListMoves(work)).Values;
        var droppedTables = work.TablesBefore.Except(survivingTables);
        return droppedTables.Select(table => new RemovedTable(table, WithNewStorage: null)).ToList();
    }

    private static IReadOnlyList<TableMove> ListMoves(FinishedWork work)
    {
        if (work.Transaction is SqliteTransaction transaction)
        {
            return transaction.TableMoves;
        }

        // The migration is a program, such as a Python file, and has reported the statements that it ran. Those statements are joined into
        // one script. Each semicolon gets a line of its own, because a statement might end in a line comment.
        var programSql = SourceText.From(path: "", string.Join("\n;\n", work.ProgramStatements));
        return TableMove.FindAll(SqliteSplitter.Split(programSql));
    }

    /// <summary>Returns the tables that the moves have not dropped, keyed by their names after the moves.</summary>
    private static Dictionary<string, TableSnapshot> ReplayMoves(IEnumerable<TableSnapshot> tables, IEnumerable<TableMove> moves)
    {
        var tablesByName = tables.ToDictionary(table => table.Name.Name);
        foreach (var move in moves)
        {
            tablesByName.Remove(move.Name, out var movedTable);
            if (movedTable is not null && move.NewName is not null)
            {
                tablesByName[move.NewName] = movedTable;
            }
        }

        return tablesByName;
    }
}
