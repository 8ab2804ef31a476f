using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

/// <summary>A table at one moment.</summary>
/// <param name="Id">See <see cref="TableCensus.KeepsIdentity"/>.</param>
/// <param name="Storage">Changes when the table is truncated or rewritten.</param>
/// <param name="HoldsRows">False for a partitioned table, whose rows are its partitions'.</param>
/// <param name="IsReadable">Whether this login sees all of its rows.</param>
public sealed record TableFacts(string Id, string Storage, QualifiedName Name, bool HoldsRows, bool IsReadable)
{
    public bool IsCalled(QualifiedName name) => name.Name == Name.Name && (name.Schema is null || name.Schema == Name.Schema);
}

/// <summary>How an engine lists its permanent tables, and counts their rows.</summary>
/// <param name="List">Gives the fields of <see cref="TableFacts"/>, with the schema before the name.</param>
/// <param name="Count">A table that cannot be read counts as one row if it takes any space.</param>
/// <param name="KeepsIdentity">An id survives a rename. Otherwise it is the name, and only the SQL tells what was dropped.</param>
public sealed record TableCensus(string List, Func<TableFacts, string> Count, bool KeepsIdentity);

public static class TableCensusExtensions
{
    public static List<TableFacts> ListTables(this ISqlSession session) =>
        [
            .. session
                .Read(session.Engine.Census.List)
                .Select(row => new TableFacts(row.Text(0), row.Text(1), new QualifiedName(row[2], row.Text(3)), row.Flag(4), row.Flag(5))),
        ];

    public static IEnumerable<long> CountRows(this ISqlSession session, IReadOnlyList<TableFacts> tables) =>
        session.ReadAll([.. tables.Select(table => new Query(session.Engine.Census.Count(table)))]).Select(rows => rows[0].Number(0));
}
