using Wrapper.Sqlite.Catalog;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Running;
using Wrapper.Sqlite.State;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite;

internal sealed class SqliteEngine : Engine
{
    public static SqliteEngine Instance { get; } = new();

    public override IReadOnlyList<string> Names => ["sqlite"];

    public override string Title => "SQLite";

    public override string ExampleUrl => "sqlite:app.db";

    public override string DefaultSchema => "main";

    public override SqlSyntax Syntax => SqliteSyntax.Instance;

    public override SqlDialect Dialect => SqliteDialect.Instance;

    public override StateSql State { get; } = new SqliteStateSql();

    public override ToolConventions Tools { get; } = new SqliteToolConventions();

    public override TableCensus Census { get; } = new SqliteCensus();

    public override BatchRules Batches { get; } = new SqliteBatches();

    public override PythonDriver Python => new(["dbwrap_sqlite"], "its sqlite3 module", SqlitePath.FileVariable);

    public override IDatabase? Open(string? url, LoginOptions options) =>
        url is not null && SqlitePath.Accepts(url) && SqlitePath.Resolve(url) is var (path, parameters)
            ? new SqliteDatabase(path) { Url = url, Parameters = parameters }
            : null;
}
