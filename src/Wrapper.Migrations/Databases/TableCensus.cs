using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

/// <summary>A table at one moment.</summary>
/// <param name="Id">See <see cref="TableCensus.KeepsIdentity"/>.</param>
/// <param name="Storage">Changes when the table is truncated or rewritten.</param>
/// <param name="HoldsRows">False for a partitioned table, whose rows are its partitions'.</param>
/// <param name="IsReadable">Whether this login sees all of its rows.</param>
public sealed record TableSnapshot(string Id, string Storage, QualifiedName Name, bool HoldsRows, bool IsReadable)
{
    /// <summary>Whether its name without a schema leads to it.</summary>
    public bool IsOnPath { get; init; }

    /// <summary>A search index, which is filled from other tables.</summary>
    public bool IsIndex { get; init; }

    /// <summary>What the statistics say of the rows of a table that is not readable.</summary>
    public long Estimate { get; init; }

    public bool IsCalled(QualifiedName name) => name.Name == Name.Name && (name.Schema is null ? IsOnPath : name.Schema == Name.Schema);
}

/// <summary>How an engine lists its permanent tables, and counts their rows.</summary>
public abstract class TableCensus
{
    /// <summary>Gives the fields of <see cref="TableSnapshot"/> in their order, with the schema before the name.</summary>
    public abstract string List { get; }

    /// <summary>Gives the names of views, routines and parent tables, each with a text that names what it reads.</summary>
    public abstract string Readers { get; }

    /// <summary>An id survives a rename. Otherwise it is the name, and only the SQL tells what was dropped.</summary>
    public abstract bool KeepsIdentity { get; }

    /// <summary>A table that cannot be read counts as one row if it takes any space.</summary>
    public abstract string Count(TableSnapshot table);

    /// <summary>Of tables that are gone or have new storage, those to which this transaction did that, and not another session.</summary>
    public virtual List<TableSnapshot> OwnWork(ISqlSession transaction, List<TableSnapshot> changed) => changed;

    /// <summary>Waits for the table's other users, and keeps them out until the transaction ends.</summary>
    /// <returns>False if it did not: the table is gone, the login may not, or a transaction has no others beside it.</returns>
    public virtual bool Seize(ISqlSession transaction, TableSnapshot table) => false;

    /// <summary>Counts a table that has been seized, without the rows that this session has inserted.</summary>
    public virtual string CountOthers(TableSnapshot table) => Count(table);
}

public static class TableCensusExtensions
{
    public static List<TableSnapshot> ListTables(this ISqlSession session) =>
        [
            .. session
                .Read(session.Engine.Census.List)
                .Select(row => new TableSnapshot(row.Text(0), row.Text(1), new QualifiedName(row[2], row.Text(3)), row.Flag(4), row.Flag(5))
                {
                    IsOnPath = row.Flag(6),
                    IsIndex = row.Flag(7),
                    Estimate = row.Number(8),
                }),
        ];

    /// <param name="limit">Where to stop counting.</param>
    public static IEnumerable<long> CountRows(this ISqlSession session, IReadOnlyList<TableSnapshot> tables, long? limit = null) =>
        session
            .ReadAll([
                .. tables.Select(table => new Query(
                    limit is not null && table.IsReadable
                        ? $"SELECT count(*) FROM (SELECT 1 FROM {table.Name.Sql} LIMIT {limit}) AS counted"
                        : session.Engine.Census.Count(table)
                )),
            ])
            .Select(rows => rows[0].Number(0));
}
