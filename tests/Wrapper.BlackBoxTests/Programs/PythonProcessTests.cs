using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Programs;

public class PythonProcessTests
{
    private const string InsertsAndHolds = "cur.execute('INSERT INTO items VALUES (2)')\nconn.commit()\n" + Observed.PythonHolds;

    [Fact]
    public void A_migration_has_its_own_streams_and_imports_and_leaves_no_cache()
    {
        using var box = PythonProject
            .Create(Driver.Sqlite3)
            .Write("json.py", "raise Exception('not the real one')")
            .Write("app.py", "TWO = 2")
            .Migration("shared.py", "THREE = 3")
            .Up(
                """
                import app, shared
                assert sys.stdin.read() == ""
                os.write(1, b'dbwrap-reply {"result": []}\n\xff')
                subprocess.run(["sh", "-c", "cat; echo from a child"])
                conn.executemany("INSERT INTO items VALUES (?)", [(app.TWO,), (shared.THREE,)])
                """
            );

        var result = box.Run("run", "--", "echo", "started").Succeeded("from a child");

        Assert.Equal(("started\n", "1,2,3"), (result.Output, box.Items()));
        Assert.Empty(Directory.GetDirectories(box.Root, "__pycache__", SearchOption.AllDirectories));
    }

    [Theory]
    [InlineData("def up(conn:\n", "SyntaxError")]
    [InlineData("def upgrade(conn): pass\n", "defines no function up(conn)")]
    [InlineData("async def up(conn): pass\n", "plain function")]
    [InlineData("def up(conn): yield\n", "plain function")]
    public void A_file_whose_function_cannot_run_is_never_recorded(string text, string message)
    {
        using var box = new Sandbox().Migration("001_code.py", text);

        box.Run("up").Exited(70, "001_code.py", message);

        Assert.Equal("", box.Database.Applied());
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_missing_interpreter_or_driver_is_found_before_anything_is_applied()
    {
        using var box = new Sandbox(Engine.Postgres).Migration("001_items.sql", "CREATE TABLE items (id integer)").Up("pass");

        box.Run("up", "--python", "no-such-python").Exited(64, "no-such-python", "--python");
        box.Run("up", "--python", "false").Exited(65, "cannot run with false");
        box.Hide("psycopg").Hide("psycopg2").Run("up").Exited(65, "002_code.py", "no PostgreSQL driver");
        box.Variables["PATH"] = box.Root;
        box.Run("up").Exited(65, "needs Python");

        Assert.False(box.Database.HasTable("items"));
    }

    [Fact]
    public void The_interpreter_can_be_a_launcher_and_is_not_needed_once_all_is_applied()
    {
        using var box = PythonProject
            .Create(Driver.Sqlite3)
            .Up("print(os.environ['WHO'])")
            .Write("launch", "#!/bin/sh\nprintf 'Using the venv'; WHO=launched exec \"$@\"", executable: true);

        box.Run("up", "--python", "./launch python3").Succeeded("launched");
        box.Run("up", "--python", "no-such-python").Succeeded("All migrations up to date");
    }

    [Theory]
    [InlineData(Driver.Sqlite3)]
    [InlineData(Driver.Psycopg)]
    public void Drift_replays_it_on_the_scratch_database(Driver driver)
    {
        using var box = PythonProject
            .Create(driver)
            .Up("cur.execute('CREATE TABLE parts (id integer)')\ncur.execute('INSERT INTO items VALUES (2)')");
        box.Run("up").Succeeded();

        box.Run("drift").Succeeded();

        Assert.Equal("1,2", box.Items());
    }

    [Theory, BothEngines]
    public void Twenty_migrators_run_it_once(Engine engine)
    {
        using var box = PythonProject
            .Create(engine == Engine.Sqlite ? Driver.Sqlite3 : Driver.Psycopg)
            .Up("cur.execute('INSERT INTO items VALUES (2)')")
            .Migration("003_again.py", "def up(conn): conn.execute('INSERT INTO items VALUES (3)')");

        var results = box.RunTwenty("up");

        Assert.All(results, result => result.Succeeded());
        Assert.Equal((1, "1,2,3"), (results.Logging("Running database migrations"), box.Items()));
    }

    [Theory]
    [InlineData(Driver.Sqlite3, Signal.Term)]
    [InlineData(Driver.Sqlite3, Signal.Kill)]
    [InlineData(Driver.Psycopg, Signal.Term)]
    [InlineData(Driver.Psycopg, Signal.Kill)]
    public void A_signal_to_dbwrap_ends_python_and_the_next_start_needs_no_operator(Driver driver, Signal signal)
    {
        using var box = PythonProject.Create(driver).Up(InsertsAndHolds);

        box.Start("up").WaitForLog("holding").Send(signal).Wait().Exited(128 + (int)signal);
        Eventually.True(() => Observed.IsGone(box.ProcessId()));
        Assert.Equal("1", box.Items());

        box.Write("go", "").Run("up").Succeeded();
        Assert.Equal("1,2", box.Items());
    }

    [Fact, Trait("Engine", "Postgres")]
    public void No_migrator_begins_while_pythons_transaction_could_still_commit()
    {
        using var box = PythonProject.Create(Driver.Psycopg).Up(InsertsAndHolds);
        var first = box.Start("up").WaitForLog("holding").Send(Signal.Stop);
        Assert.DoesNotContain(PostgresServer.Password, File.ReadAllText($"/proc/{box.ProcessId()}/cmdline"), StringComparison.Ordinal);
        box.EndLockConnection();

        box.Run("up", "--lock-timeout", "1s").Exited(75, "migration lock", "dbwrap python");

        first.Send(Signal.Cont).WaitForLog("Lost the connection");
        box.Write("go", "");
        first.Wait().Succeeded();
        Assert.Equal(("1,2", "1,2"), (box.Database.Applied(), box.Items()));
    }
}
