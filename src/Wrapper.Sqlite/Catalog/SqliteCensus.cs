using Wrapper.Sqlite.Dialect;

namespace Wrapper.Sqlite.Catalog;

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

    public override bool KeepsIdentity => false;

    public override string Count(TableSnapshot table) =>
        table.IsReadable ? $"SELECT count(*) FROM {SqliteDialect.Quote(table.Name)}" : "SELECT 0";
}
