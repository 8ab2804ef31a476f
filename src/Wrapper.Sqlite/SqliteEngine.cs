using Wrapper.Sqlite.Catalog;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Running;
using Wrapper.Sqlite.State;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite;

/// <summary>
/// SQLite as one of dbwrap's database engines. The shared code asks this class for everything about SQLite that needs no connection,
/// and uses <see cref="Open"/> to turn a URL into a database. <see cref="SqliteSchemaEngine"/> adds the features that work with schemas.
/// </summary>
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

    public override TableCensus Census { get; } = new SqliteTableCensus();

    public override BatchRules Batches { get; } = new SqliteBatchRules();

    public override PythonDriver Python =>
        new(Modules: ["dbwrap_sqlite"], RequiredPackages: "its sqlite3 module", AddressVariable: SqliteAddress.FileVariable);

    /// <summary>Returns the database that a URL names, or null if the URL is not for SQLite. The file is not opened yet.</summary>
    public override IDatabase? Open(string? url, LoginOptions options)
    {
        if (url is null || !SqliteUrl.IsSqliteUrl(url))
        {
            return null;
        }

        var address = SqliteUrl.Parse(url);
        return new SqliteDatabase(address.FilePath, address.Parameters) { Url = url };
    }
}
