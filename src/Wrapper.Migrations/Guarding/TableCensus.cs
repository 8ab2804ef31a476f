using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

/// <summary>A table at one moment.</summary>
/// <param name="Id">On PostgreSQL it survives a rename; on SQLite it is the name.</param>
/// <param name="Storage">Changes when the table is truncated or rewritten.</param>
/// <param name="HoldsRows">False for a partitioned table, whose rows are its partitions'.</param>
/// <param name="IsReadable">Whether this login sees all of its rows.</param>
public sealed record TableFacts(string Id, string Storage, QualifiedName Name, bool HoldsRows, bool IsReadable)
{
    public bool IsCalled(QualifiedName name) => name.Name == Name.Name && (name.Schema is null || name.Schema == Name.Schema);

    public override string ToString() => Name.Schema is "public" or "main" ? Name.Name : Name.ToString();
}

/// <summary>Lists the permanent tables, and counts their rows.</summary>
public static class TableCensus
{
    private const string PostgresTables = """
        SELECT c.oid, c.relfilenode, n.nspname, c.relname, c.relkind = 'r',
               pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')
               AND NOT (c.relrowsecurity AND pg_catalog.row_security_active(c.oid))
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid >= 16384 AND c.relkind IN ('r', 'p') AND c.relpersistence <> 't'
        """;

    // A virtual table, such as a search index, has no root page, and its module may be one that only the application has.
    private const string SqliteTables = """
        SELECT lower(name), rootpage, 'main', lower(name), 1, rootpage > 0 OR lower(sql) GLOB '*using*fts[345]*' OR lower(sql) GLOB '*using*rtree*'
        FROM main.sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\'
        """;

    public static List<TableFacts> List(ISqlSession session) =>
        [
            .. session
                .Read(session.Dialect.Choose(PostgresTables, SqliteTables))
                .Select(row => new TableFacts(row.Text(0), row.Text(1), new QualifiedName(row[2], row.Text(3)), row.Flag(4), row.Flag(5))),
        ];

    /// <summary>A table that cannot be read counts as one row if it takes any space.</summary>
    public static IEnumerable<long> Count(ISqlSession session, IReadOnlyList<TableFacts> tables) =>
        tables.Count == 0
            ? []
            : session
                .ReadAll([
                    .. tables.Select(table => new Query(
                        table.IsReadable
                            ? $"SELECT count(*) FROM {(session.Dialect == SqlDialect.Postgres && table.HoldsRows ? "ONLY " : "")}{table.Name.Sql}"
                            : session.Dialect.Choose($"SELECT least(1, pg_catalog.pg_relation_size({table.Id}))", "SELECT 0")
                    )),
                ])
                .Select(rows => rows[0].Number(0));
}
