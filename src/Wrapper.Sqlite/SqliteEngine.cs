using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite;

internal sealed class SqliteEngine : Engine
{
    // A virtual table, such as a search index, has no root page, and its module may be one that only the application has.
    private const string Tables = """
        SELECT lower(name), rootpage, 'main', lower(name), 1, rootpage > 0 OR lower(sql) GLOB '*using*fts[345]*' OR lower(sql) GLOB '*using*rtree*'
        FROM main.sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\'
        """;

    public static SqliteEngine Instance { get; } = new();

    public override IReadOnlyList<string> Names => ["sqlite"];

    public override string Title => "SQLite";

    public override string ExampleUrl => "sqlite:app.db";

    public override string DefaultSchema => "main";

    public override bool IsServer => false;

    public override SqlSyntax Syntax => SqliteSyntax.Instance;

    public override StateSql State { get; } = new SqliteStateSql();

    public override TableCensus Census { get; } =
        new(Tables, table => table.IsReadable ? $"SELECT count(*) FROM {table.Name.Sql}" : "SELECT 0", KeepsIdentity: false);

    public override BatchRules Batches { get; } = new SqliteBatches();

    public override PythonDriver Python => new(["dbwrap_sqlite"], "its sqlite3 module", SqliteDatabase.FileVariable);

    public override IDatabase? Open(string? url, LoginOptions options) =>
        url is not null && SqlitePath.Accepts(url) ? new SqliteDatabase(SqlitePath.Resolve(url)) { Url = url } : null;
}
