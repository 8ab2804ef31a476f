using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Programs;

public class PythonTransactionTests
{
    private const string EveryWayToCommit = """
        cur.execute("BEGIN")
        cur.execute("INSERT INTO items VALUES (2)")
        conn.commit()
        with conn:
            cur.execute("INSERT INTO items VALUES (3)")
        cur.execute("commit;")
        conn.close()
        cur.execute("INSERT INTO items VALUES (4)")
        cur.connection.commit()

        """;

    [Theory, AllDrivers]
    public void A_migration_gets_the_drivers_own_connection_and_can_be_reverted(Driver driver)
    {
        using var box = PythonProject
            .Create(driver)
            .Migration(
                "002_code.py",
                """
                def up(conn):
                    print("driver", type(conn).__mro__[2].__module__.split(".")[0] + "!")
                    conn.cursor().execute("INSERT INTO items VALUES (2)")

                def down(conn):
                    conn.cursor().execute("DELETE FROM items WHERE id = 2")
                """
            );
        box.Migration("003_after.sql", "INSERT INTO items VALUES (3)").Migration("003_after.down.sql", "DELETE FROM items WHERE id = 3");

        box.Run("up").Succeeded($"driver {driver.ToString().ToLowerInvariant()}!", "Applied 002_code.py");
        Assert.Equal(("1,2,3", "1,2,3"), (box.Database.Applied(), box.Items()));

        box.Run("down", "--to", "1").Succeeded();
        Assert.Equal(("1", "1"), (box.Database.Applied(), box.Items()));
    }

    [Theory, AllDrivers]
    public void An_exception_shows_its_traceback_and_undoes_even_what_the_migration_committed(Driver driver)
    {
        using var box = PythonProject.Create(driver).Up(EveryWayToCommit + "raise ValueError('bad rów')");

        var result = box.Run("up")
            .Exited(70, "Traceback (most recent call last)", "002_code.py\", line 13, in up", "ValueError: bad rów", "rolled back");

        Assert.DoesNotContain("<dbwrap_", result.Error, StringComparison.Ordinal);
        Assert.Equal(("1", "1"), (box.Database.Applied(), box.Items()));
        Assert.Contains("ValueError", box.Database.Text("SELECT error FROM dbwrap_log WHERE outcome = 'failed'"), StringComparison.Ordinal);

        box.Up(EveryWayToCommit).Run("up").Succeeded();
        Assert.Equal(("1,2", "1,2,3,4"), (box.Database.Applied(), box.Items()));
    }

    [Theory, AllDrivers]
    public void A_rollback_returns_to_the_last_commit(Driver driver)
    {
        using var box = PythonProject
            .Create(driver)
            .Up(
                """
                cur.execute("INSERT INTO items VALUES (2)")
                conn.commit()
                try:
                    cur.execute("INSERT INTO items VALUES (3)")
                    cur.execute("INSERT INTO items VALUES (1)")
                except Exception:
                    conn.rollback()
                cur.execute("INSERT INTO items VALUES (4)")
                cur.execute("ROLLBACK")
                cur.execute("INSERT INTO items VALUES (5)")
                """
            );

        box.Run("up").Succeeded();

        Assert.Equal("1,2,5", box.Items());
    }

    [Theory, AllDrivers]
    public void The_work_is_undone_if_its_history_row_cannot_be_written(Driver driver)
    {
        using var box = PythonProject
            .Create(driver)
            .Up("cur.execute('INSERT INTO items VALUES (2)')\ncur.execute('ALTER TABLE dbwrap_log RENAME TO other')");

        box.Run("up").Exited(70, "dbwrap_log");

        Assert.Equal(("1", "1"), (box.Database.Applied(), box.Items()));
    }

    [Theory]
    [InlineData(Driver.Psycopg, "cur.execute('SELECT 1; COMMIT')", "take the COMMIT out")]
    [InlineData(Driver.Psycopg2, "cur.execute('SELECT 1; COMMIT')", "take the COMMIT out")]
    [InlineData(Driver.Psycopg, "cur.execute('ROLLBACK; INSERT INTO items VALUES (3)')", "read-only")]
    [InlineData(Driver.Psycopg2, "cur.execute('SELECT 1; ROLLBACK')", "ended the transaction")]
    [InlineData(Driver.Psycopg, "conn.autocommit = True", "autocommit")]
    [InlineData(Driver.Psycopg2, "conn.set_isolation_level(0)", "one transaction")]
    [InlineData(Driver.Psycopg, "try: cur.execute('SELECT 1/0')\nexcept Exception: pass", "without calling conn.rollback()")]
    [InlineData(
        Driver.Sqlite3,
        "conn.executescript('BEGIN; INSERT INTO items VALUES (3); COMMIT;')\nconn.isolation_level = None\n1/0",
        "ZeroDivision"
    )]
    [InlineData(
        Driver.Sqlite3,
        "try: cur.execute('INSERT OR ROLLBACK INTO items VALUES (1)')\nexcept Exception: pass",
        "rolled its transaction back"
    )]
    [InlineData(
        Driver.Sqlite3,
        "try: cur.execute('INSERT OR ROLLBACK INTO items VALUES (1)')\nfinally: cur.execute('INSERT INTO items VALUES (2)')",
        "not authorized"
    )]
    [InlineData(Driver.Sqlite3, "sys.exit(0)", "SystemExit")]
    [InlineData(Driver.Sqlite3, "os._exit(0)", "before its work was done")]
    [InlineData(Driver.Psycopg, "os.kill(os.getpid(), 9)", "signal 9")]
    public void No_other_way_out_of_the_transaction_leaves_anything_behind(Driver driver, string code, string message)
    {
        using var box = PythonProject.Create(driver).Up($"cur.execute('INSERT INTO items VALUES (2)')\n{code}");

        box.Run("up").Exited(70, message);

        Assert.Equal(("1", "1"), (box.Database.Applied(), box.Items()));
    }

    [Theory, AllDrivers]
    public void The_data_guard_stops_a_drop_unless_the_file_allows_it(Driver driver)
    {
        const string drop = "cur.execute('ALTER TABLE items RENAME TO old')\nconn.commit()\ncur.execute('/* gone */ DROP ' + 'TABLE old')";
        using var box = PythonProject.Create(driver).Up(drop);

        box.Run("up").Exited(70, "data guard", "items (1 row)");
        Assert.Equal("1", box.Items());

        box.Up(drop, header: "# dbwrap: allow-drop\n").Run("up").Succeeded();
        Assert.False(box.Database.HasTable("items"));
    }

    [Theory, AllDrivers]
    public void A_table_may_be_rebuilt_through_pythons_memory(Driver driver)
    {
        using var box = PythonProject
            .Create(driver)
            .Up(
                """
                cur.execute("SELECT id FROM items")
                rows = cur.fetchall()
                cur.execute("DROP TABLE items")
                cur.execute("CREATE TABLE items (id bigint)")
                for (id,) in rows:
                    cur.execute(f"INSERT INTO items VALUES ({id * 10})")
                """
            );

        box.Run("up").Succeeded();

        Assert.Equal("10", box.Items());
    }

    [Fact]
    public void On_SQLite_a_rebuild_keeps_the_children_and_a_new_orphan_fails()
    {
        using var box = PythonProject.Create(Driver.Sqlite3);
        box.Database.Execute("CREATE TABLE parts (item integer REFERENCES items ON DELETE CASCADE); INSERT INTO parts VALUES (1)");

        box.Up("cur.execute('DELETE FROM items')").Run("up").Exited(70, "foreign key", "1 row of parts");
        box.Up(
                """
                conn.row_factory, conn.text_factory = (lambda cursor, row: None), bytes
                conn.executescript('''PRAGMA foreign_keys = ON; CREATE TABLE next (id integer PRIMARY KEY, name text);
                    INSERT INTO next (id) SELECT id FROM items; DROP TABLE items; ALTER TABLE next RENAME TO items;''')
                """
            )
            .Run("up")
            .Succeeded();

        Assert.Equal(1, box.Database.Count("parts"));
    }

    [Theory]
    [InlineData(Driver.Psycopg)]
    [InlineData(Driver.Psycopg2)]
    public void What_a_migration_does_to_its_session_does_not_reach_the_bookkeeping(Driver driver)
    {
        using var box = PythonProject.Create(driver).Up("cur.execute(\"SET search_path = ''; SET ROLE pg_monitor\")");

        box.Run("up", "--service", "100% o'dd \\ $1").Succeeded();

        Assert.Equal("100% o'dd \\ $1", box.Database.Text("SELECT service FROM dbwrap_log WHERE version = '2'"));
    }

    [Theory, AllDrivers]
    public void A_migration_gives_way_to_another_session_and_tries_again(Driver driver)
    {
        using var box = PythonProject.Create(driver);
        var isSqlite = driver == Driver.Sqlite3;
        var hold = isSqlite ? Observed.PythonHolds : "";
        box.Up($"{hold}\ncur.execute('INSERT INTO items VALUES (2)')\ncur.execute('ALTER TABLE items ADD name text')");
        using var reader = box.Database.Open(isSqlite ? null : "BEGIN; SELECT * FROM items");

        var migrator = box.Start("up", "--ddl-lock-timeout", "100ms");
        if (isSqlite)
        {
            migrator.WaitForLog("holding");
            reader.Execute("BEGIN; SELECT * FROM items");
            box.Write("go", "");
        }

        migrator.WaitForLog("gave way").WaitForLog(isSqlite ? "locked" : "A transaction is open in pid");
        reader.Execute("COMMIT");

        migrator.Wait().Succeeded();
        Assert.Equal("1,2", box.Items());
    }
}
