using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// Lists the permanent tables of a database and counts their rows, on one database engine. dbwrap uses it to notice a migration that
/// destroys data.
/// </summary>
public abstract class TableCensus
{
    /// <summary>The query that lists the tables. For the columns of its result, see <c>ReadSnapshot</c> below.</summary>
    public abstract string ListTablesSql { get; }

    /// <summary>
    /// The query that lists views, routines and partitioned tables. These objects read other tables. Each row has two values: the object's
    /// name, and a text that mentions the tables that the object reads. For a view, that text is its definition.
    /// </summary>
    public abstract string ListReadersSql { get; }

    /// <summary>
    /// Writes the query that counts a table's rows. If the rows cannot be read, the query returns only 1 (the table seems to have rows) or
    /// 0.
    /// </summary>
    public abstract string CountRowsSql(TableSnapshot table);

    /// <summary>
    /// Returns the tables that the next statement is about to drop or truncate. Tables that a <c>CASCADE</c> affects are included. The
    /// engine looks the statement's names up as they are now, and does not run the statement.
    /// </summary>
    /// <param name="tablesBefore">
    /// The tables of interest, as they were at the start of the transaction. The result is a subset of this list.
    /// </param>
    public abstract IReadOnlyList<TableSnapshot> FindTablesRemovedBy(
        IMigrationTransaction transaction,
        SqlScript script,
        Statement statement,
        IReadOnlyList<TableSnapshot> tablesBefore
    );

    /// <summary>
    /// Returns the tables that a transaction has dropped, truncated or rewritten, even if it renamed them first. Work that was rolled back
    /// to a savepoint does not count. Neither does the work of other sessions.
    /// </summary>
    public abstract IReadOnlyList<RemovedTable> FindRemovedTables(FinishedWork work);

    /// <summary>
    /// Locks a table: waits for its other users, and keeps them out until the transaction ends. By default nothing is locked, which
    /// is right for an engine with only one writer at a time.
    /// </summary>
    /// <returns>Whether the table was locked. A table that is gone, or that this login cannot lock, is not locked.</returns>
    [OptionalCapability]
    public virtual bool TryLockTable(ISqlSession transaction, TableSnapshot table) => false;

    /// <summary>Writes the query that counts the rows of a locked table, without the rows that this session has inserted.</summary>
    public virtual string CountOtherSessionsRowsSql(TableSnapshot table) => CountRowsSql(table);
}

/// <summary>Runs the queries of the engine's <see cref="TableCensus"/> on a session.</summary>
public static class TableCensusExtensions
{
    /// <summary>Lists the permanent tables as they are now.</summary>
    public static List<TableSnapshot> ListTables(this ISqlSession session)
    {
        var rows = session.Read(session.Engine.Census.ListTablesSql);
        return rows.Select(ReadSnapshot).ToList();
    }

    /// <summary>Counts the rows of each table, and returns the numbers in the order of the tables.</summary>
    /// <param name="limit">The number at which counting stops in each table, or null to count all rows.</param>
    public static IEnumerable<long> CountRows(this ISqlSession session, IReadOnlyList<TableSnapshot> tables, long? limit = null)
    {
        var queries = tables.Select(table => BuildCountQuery(session.Engine, table, limit)).ToList();
        var results = session.ReadAll(queries);
        return results.Select(rows => rows[0].Number(0));
    }

    private static TableSnapshot ReadSnapshot(Row row)
    {
        var name = new QualifiedName(Schema: row[2], Name: row.Text(3));
        return new TableSnapshot(Id: row.Text(0), Storage: row.Text(1), name, HoldsRows: row.Flag(4), IsReadable: row.Flag(5))
        {
            IsOnSearchPath = row.Flag(6),
            IsSearchIndex = row.Flag(7),
            EstimatedRows = row.Number(8),
        };
    }

    private static Query BuildCountQuery(Engine engine, TableSnapshot table, long? limit)
    {
        if (limit is null || !table.IsReadable)
        {
            return new Query(engine.Census.CountRowsSql(table));
        }

        var firstRows = engine.Dialect.Limit($"SELECT 1 FROM {engine.Dialect.QuoteName(table.Name)}", limit.Value);
        return new Query($"SELECT count(*) FROM ({firstRows}) AS counted");
    }
}
