using Wrapper.Migrations.Databases;
using Wrapper.Schemas.Dumps;
using Wrapper.Sqlite;
using Wrapper.Sqlite.Catalog;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Dumping;
using Wrapper.Sqlite.ForeignKeys;

namespace Wrapper.UnitTests.Connecting;

/// <summary>Runs the SQLite engine's longer queries on a database in memory.</summary>
public sealed class SqliteQueryTests : IDisposable
{
    private static readonly Engine Engine = SqliteEngine.Instance;

    private readonly SqliteHandle handle = SqliteHandle.Open(Engine, ":memory:", mayCreate: true, CancellationToken.None);

    [Fact]
    public void New_foreign_key_violations_are_found_beside_a_key_that_cannot_be_checked()
    {
        Run("PRAGMA foreign_keys = OFF; CREATE TABLE users (id int PRIMARY KEY, name); CREATE TABLE orders (user REFERENCES users);");
        Run("INSERT INTO orders VALUES (1);");
        var note = ViolationCounts.Read(handle).ToNote();

        Run("CREATE TABLE notes (author REFERENCES users (name)); INSERT INTO orders VALUES (2), (3);");
        var increases = ViolationCounts.Read(handle).DescribeIncreasesSince(ViolationCounts.FromNote(note));

        Assert.Equal("orders/users/1", note);
        Assert.Equal(["2 rows of orders without a parent in users"], increases);
    }

    [Fact]
    public void References_to_a_table_that_was_renamed_and_dropped_give_a_warning()
    {
        Run("CREATE TABLE users (id int PRIMARY KEY); CREATE TABLE orders (user REFERENCES users); CREATE VIEW v AS SELECT * FROM users;");
        var script = Run("ALTER TABLE users RENAME TO old_users; DROP TABLE old_users;");

        var warnings = DanglingReferences.FindWarnings(handle, new SqliteCatalog(handle, path: ""), script);

        Assert.Contains("old_users is still named by a foreign key of orders, the view v,", Assert.Single(warnings));
    }

    [Fact]
    public void A_dump_keeps_row_ids_with_gaps_and_turns_the_present_time_into_an_expression()
    {
        Run("CREATE TABLE t (a, b, c); INSERT INTO t (_rowid_, a, b, c) VALUES (5, 'it''s', CURRENT_TIMESTAMP, char(13));");
        var stateTable = new TableLocation(Engine, "main", "main", "history", []);
        var storedTable = Assert.Single(StoredObject.ReadAll(handle, new StateTables(stateTable, stateTable)));

        var table = new RowDumper(handle, new DumpStartingPoint(UnixSeconds: 1000, Date: "1970-01-01")).ReadTable(storedTable);

        Assert.Equal(["5", "'it''s'", "CURRENT_TIMESTAMP", "CAST(X'0D' AS TEXT)"], Assert.Single(table.Rows));
    }

    [Fact]
    public void Tables_are_listed_in_lower_case()
    {
        Run("CREATE TABLE Users (Id, Name);");

        var snapshot = Assert.Single(handle.ListTables());
        var row = Assert.Single(handle.Read(Engine.State.SelectTables(schema: null)));

        Assert.Equal("users", snapshot.Id);
        Assert.True(snapshot.IsReadable);
        Assert.Equal("users: id\nname", $"{row[1]}: {row[3]}");
    }

    [Fact]
    public void A_marker_returns_its_note()
    {
        var marker = Engine.State.DefineMarker(new TableLocation(Engine, "main", "main", "marker", []), [0x4F, 0x4B]);

        handle.Execute(marker.Set);

        Assert.Equal("4F4B", Assert.Single(handle.Read(marker.Find))[0]);
    }

    public void Dispose() => handle.Dispose();

    private SqlScript Run(string sql)
    {
        var script = Engine.Syntax.Split(SourceText.From("test.sql", sql));
        handle.Run(script, script.Statements);
        return script;
    }
}
