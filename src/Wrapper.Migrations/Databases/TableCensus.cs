using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// Lists the permanent tables of a database and counts their rows, on one engine. The data guard uses it to notice a migration that
/// destroys data.
/// </summary>
public abstract class TableCensus
{
    /// <summary>The query that lists the tables. <see cref="TableCensusExtensions.ListTables"/> names its columns.</summary>
    public abstract string List { get; }

    /// <summary>
    /// The query that lists what reads other tables: views, routines and parent tables. Each row has the name of the reader, and a
    /// text that contains the names of the tables that it reads.
    /// </summary>
    public abstract string Readers { get; }

    /// <summary>
    /// Whether a table keeps its <see cref="TableSnapshot.Id"/> when it is renamed. Otherwise the id is the table's name, and only
    /// the migration's SQL tells which table was dropped.
    /// </summary>
    public abstract bool KeepsIdentity { get; }

    /// <summary>Writes the query that counts a table's rows. A table that is not readable counts as one row if it takes space.</summary>
    public abstract string Count(TableSnapshot table);

    /// <summary>
    /// Picks the tables that this transaction has dropped or rewritten, and leaves out those that another session has. By default
    /// all tables are picked, which is right for an engine with only one writer at a time.
    /// </summary>
    /// <param name="changed">The tables that are gone or have new storage.</param>
    [OptionalCapability]
    public virtual List<TableSnapshot> OwnWork(ISqlSession transaction, List<TableSnapshot> changed) => changed;

    /// <summary>
    /// Locks a table: waits for its other users, and keeps them out until the transaction ends. By default nothing is locked, which
    /// is right for an engine with only one writer at a time.
    /// </summary>
    /// <returns>Whether the table was locked. A table that is gone, or that this login may not lock, is not locked.</returns>
    [OptionalCapability]
    public virtual bool Seize(ISqlSession transaction, TableSnapshot table) => false;

    /// <summary>Writes the query that counts the rows of a locked table, without the rows that this session has inserted.</summary>
    public virtual string CountOthers(TableSnapshot table) => Count(table);
}

/// <summary>Runs the queries of the engine's <see cref="TableCensus"/> on a session.</summary>
public static class TableCensusExtensions
{
    /// <summary>Lists the permanent tables as they are now.</summary>
    public static List<TableSnapshot> ListTables(this ISqlSession session)
    {
        var rows = session.Read(session.Engine.Census.List);
        return rows.Select(ReadSnapshot).ToList();
    }

    /// <summary>Counts the rows of each table, and gives the numbers in the order of the tables.</summary>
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
            IsOnPath = row.Flag(6),
            IsIndex = row.Flag(7),
            Estimate = row.Number(8),
        };
    }

    private static Query BuildCountQuery(Engine engine, TableSnapshot table, long? limit)
    {
        if (limit is null || !table.IsReadable)
        {
            return new Query(engine.Census.Count(table));
        }

        var firstRows = engine.Dialect.Limit($"SELECT 1 FROM {engine.Dialect.QuoteName(table.Name)}", limit.Value);
        return new Query($"SELECT count(*) FROM ({firstRows}) AS counted");
    }
}
