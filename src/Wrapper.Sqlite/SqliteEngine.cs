using Wrapper.Sqlite.Catalog;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Running;
using Wrapper.Sqlite.State;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite;

/// <summary>
/// SQLite as one of the database systems ("engines") that dbwrap supports. The rest of dbwrap asks this class for everything about SQLite
/// that needs no connection, and uses <see cref="Open"/> to turn a URL into a database. <see cref="SqliteSchemaEngine"/> adds the features
/// that work with schemas.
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

    /// <summary>The SQL for the tables in which dbwrap records migrations.</summary>
    public override StateSql State { get; } = new SqliteStateSql();

    /// <summary>How other migration tools behave on SQLite. dbwrap needs this to run those tools' migration folders.</summary>
    public override ToolConventions Tools { get; } = new SqliteToolConventions();

    /// <summary>Lists tables and counts their rows, so that dbwrap can notice a migration that destroys data.</summary>
    public override TableCensus Census { get; } = new SqliteTableCensus();

    /// <summary>How a background migration, which changes rows in small batches, runs on SQLite.</summary>
    public override BatchRules Batches { get; } = new SqliteBatchRules();

    /// <summary>
    /// How a Python migration connects. <c>RequiredPackages</c> is text for an error message. It says what the Python interpreter must
    /// have.
    /// </summary>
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
