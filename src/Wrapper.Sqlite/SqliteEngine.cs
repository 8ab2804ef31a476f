using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite;

internal sealed class SqliteEngine : Engine
{
    public static SqliteEngine Instance { get; } = new();

    public override IReadOnlyList<string> Names => ["sqlite"];

    public override string Title => "SQLite";

    public override string ExampleUrl => "sqlite:app.db";

    public override string DefaultSchema => "main";

    public override bool IsServer => false;

    public override SqlSyntax Syntax => SqliteSyntax.Instance;

    public override StateSql State { get; } = new SqliteStateSql();

    public override TableCensus Census { get; } = new SqliteCensus();

    public override BatchRules Batches { get; } = new SqliteBatches();

    public override PythonDriver Python => new(["dbwrap_sqlite"], "its sqlite3 module", SqliteDatabase.FileVariable);

    public override IDatabase? Open(string? url, LoginOptions options) =>
        url is not null && SqlitePath.Accepts(url) && SqlitePath.Resolve(url) is var (path, parameters)
            ? new SqliteDatabase(path) { Url = url, Parameters = parameters }
            : null;
}
