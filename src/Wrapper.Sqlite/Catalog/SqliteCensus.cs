using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Running;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Catalog;

/// <summary>
/// Lists and counts the tables of a SQLite database for the data guard. The id of a table is its name in lower case. That id changes
/// with a rename, and a new table can have the id of a dropped table. So the removed tables are found by replaying the transaction's
/// <see cref="TableMove"/>s, and not by comparing lists of tables.
/// </summary>
internal sealed class SqliteCensus : TableCensus
{
    // A virtual table, such as a search index, has no root page, and its module may be one that only the application has.
    public override string List =>
        """
            SELECT lower(name), rootpage, 'main', lower(name), 1,
                   rootpage > 0 OR lower(sql) GLOB '*using*fts[345]*' OR lower(sql) GLOB '*using*rtree*', 1, rootpage = 0, 0
            FROM main.sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\'
            """;

    public override string Readers => "SELECT name, sql FROM main.sqlite_master WHERE type = 'view'";

    public override string Count(TableSnapshot table) =>
        table.IsReadable ? $"SELECT count(*) FROM {SqliteDialect.Quote(table.Name)}" : "SELECT 0";

    public override IReadOnlyList<TableSnapshot> FindTablesRemovedBy(
        IMigrationTransaction transaction,
        SqlScript script,
        Statement statement,
        IReadOnlyList<TableSnapshot> tablesBefore
    )
    {
        var sqliteTransaction = (SqliteTransaction)transaction;
        var nextMove = sqliteTransaction.PredictMove(script, statement);
        var survivingTables = ReplayMoves(tablesBefore, sqliteTransaction.TableMoves);
        var isDrop = nextMove is not null && nextMove.NewName is null;
        return isDrop && survivingTables.TryGetValue(nextMove!.Name, out var table) ? [table] : [];
    }

    public override IReadOnlyList<RemovedTable> FindRemovedTables(FinishedWork work)
    {
        var survivingTables = ReplayMoves(work.TablesBefore, ListMoves(work)).Values;
        return work.TablesBefore.Except(survivingTables).Select(table => new RemovedTable(table, WithNewStorage: null)).ToList();
    }

    private static IReadOnlyList<TableMove> ListMoves(FinishedWork work)
    {
        if (work.Transaction is SqliteTransaction transaction)
        {
            return transaction.TableMoves;
        }

        // Each semicolon gets a line of its own, because a statement may end in a line comment.
        var programSql = SourceText.From("", string.Join("\n;\n", work.ProgramStatements));
        return TableMove.FindAll(SqliteSplitter.Split(programSql));
    }

    /// <summary>Returns the tables that the moves have not dropped, each under the name that it has after the moves.</summary>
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
