using System.Security.Cryptography;
using System.Text;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.LifeCycle;

public class RunTests
{
    [Theory, BothEngines]
    public void Run_migrates_then_starts_and_a_restart_applies_nothing(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(3);
        sandbox.Run(RunApp()).Started("Running database migrations");
        var again = sandbox.Run(RunApp()).Started("All migrations up to date");

        Assert.DoesNotContain("Running database migrations", again.Error);
        sandbox.Database.AssertEachRanOnce(3);
        var checksum = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(sandbox.Read("migrations/002_step.sql"))));
        Assert.Equal($"002_step.sql|{checksum}", sandbox.Database.Text("SELECT name, checksum FROM schema_migrations WHERE version = 2"));
        Assert.Equal(3, sandbox.Database.Count("dbwrap_log WHERE outcome = 'succeeded' AND format_version = 1"));
        Assert.Equal(3, sandbox.Database.Count("dbwrap_log"));
    }

    [Theory, BothEngines]
    public void The_example_folder_runs(Engine engine)
    {
        using var sandbox = new Sandbox(engine);
        sandbox.Run(RunApp("--dir", Repository.PathOf("migrations"))).Started();
        Assert.Equal("admin", sandbox.Database.Text("SELECT login FROM users"));
    }

    [Theory, BothEngines]
    public void Twenty_first_boots_at_once_all_start_on_the_whole_schema(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(100);
        const string query = "SELECT count(*) FROM runs, (SELECT count(*) FROM t100) AS last";
        string[] application =
            engine == Engine.Postgres
                ? ["psql", sandbox.Database.Url, "-Atc", query]
                : ["sqlite3", "-cmd", ".timeout 60000", sandbox.Database.Name, query];

        var results = Enumerable
            .Range(0, 20)
            .Select(_ => sandbox.Start(["run", "--", .. application]))
            .ToList()
            .ConvertAll(child => child.Wait());

        Assert.All(results, result => Assert.Equal("100\n", result.Succeeded().Output));
        Assert.Equal(1, results.Sum(result => result.Error.Occurrences("Running database migrations")));
        sandbox.Database.AssertEachRanOnce(100);
    }

    [Theory, BothEngines]
    public void A_failure_is_rolled_back_shown_and_journalled_and_the_fixed_file_just_runs(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(3);
        var good = sandbox.Read("migrations/002_step.sql");
        sandbox.Migration("002_step.sql", $"{good}-- é\nSELECT 'é', missing FROM runs;\n");

        sandbox
            .Run(RunApp())
            .NeverStarted(70, "error: migrations/002_step.sql:4:13: ", "    4 | SELECT 'é', missing FROM runs;\n      |             ^");

        sandbox.Database.AssertEachRanOnce(1);
        Assert.False(sandbox.Database.HasTable("t2"));
        Assert.Contains("missing", sandbox.Database.Text("SELECT error FROM dbwrap_log WHERE outcome = 'failed'"));
        sandbox.Migration("002_step.sql", good).Run(RunApp()).Started();
        sandbox.Database.AssertEachRanOnce(3);
    }

    [Theory, BothEngines]
    public void A_changed_file_stops_everything_before_any_sql_runs(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.CountingMigrations(2).Migration("001_step.sql", "SELECT 1;");

        sandbox.Run(RunApp()).NeverStarted(65, "001_step.sql has changed", "dbwrap resolve 1");
        sandbox.Run(RunApp("--migration-service", "admin", "--service", "web")).NeverStarted(65, "has changed");
        sandbox.Database.AssertEachRanOnce(1);
    }

    [Theory, BothEngines]
    public void With_nothing_pending_it_takes_no_lock_and_writes_nothing(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(2);
        sandbox.Run("up").Succeeded();
        using var holder = sandbox.Database.HoldLock();
        if (engine == Engine.Postgres)
        {
            sandbox.Variables["PGOPTIONS"] = "-c default_transaction_read_only=on";
        }

        sandbox.Run(RunApp("--lock-timeout", "1ms")).Started("All migrations up to date");
    }

    [Theory, BothEngines]
    public void A_held_lock_is_retried_ever_louder_and_then_times_out(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1);
        using (sandbox.Database.HoldLock())
        {
            sandbox
                .Run(RunApp("--lock-timeout", "200ms"))
                .NeverStarted(75, "migration lock", engine == Engine.Postgres ? "held by pid " : "held by");
        }

        var holder = sandbox.Database.HoldLock();
        var waiting = sandbox.Start(RunApp("--log-level", "debug")).WaitForLog("(attempt 8)");
        holder.Dispose();

        var levels = waiting
            .Wait()
            .Started()
            .Error.Split('\n')
            .Where(line => line.Contains("(attempt "))
            .Select(line => line.Split(':')[0]);
        Assert.Equal(["debug", "debug", "debug", "info", "info", "info", "info", "warning"], levels.Take(8));
        sandbox.Database.AssertEachRanOnce(1);
    }

    [Theory]
    [InlineData(Engine.Postgres, Signal.Term)]
    [InlineData(Engine.Postgres, Signal.Int)]
    [InlineData(Engine.Sqlite, Signal.Term)]
    [InlineData(Engine.Sqlite, Signal.Int)]
    public void A_signal_rolls_the_open_migration_back(Engine engine, Signal signal)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(2);
        sandbox.Migration("002_step.sql", sandbox.Read("migrations/002_step.sql") + sandbox.Database.Brake());

        sandbox.Start(RunApp()).WaitAtBrake(sandbox.Database).Send(signal).Wait().NeverStarted(128 + (int)signal);

        sandbox.Database.AssertEachRanOnce(1);
        Assert.Equal("interrupted", sandbox.Database.Text("SELECT outcome FROM dbwrap_log WHERE action = 'migrate' AND version = '2'"));
        sandbox.Database.ReleaseBrake();
        sandbox.Run(RunApp()).Started();
        sandbox.Database.AssertEachRanOnce(2);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Long_work_is_logged_now_and_then_and_drawn_live_on_a_terminal()
    {
        using var sandbox = new Sandbox(Engine.Postgres);
        sandbox.Migration("001_slow.sql", sandbox.Database.Brake());

        sandbox.Start("up").WaitForLog("info: Applying 001_slow.sql, 1 of 1 (").Send(Signal.Term).Wait().Exited(143);
        sandbox.Variables["TERM"] = "xterm";
        sandbox.StartShell("script -qec \"$DBWRAP up\" /dev/null").WaitForOutput("\r\e[K/ Applying 001_slow.sql");
    }

    [Theory, BothEngines]
    public void A_database_that_is_ahead_gets_a_warning_unless_a_migration_was_breaking(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(3);
        sandbox.Run("up").Succeeded();
        File.Move(sandbox.PathOf("migrations/003_step.sql"), sandbox.PathOf("003_step.sql"));
        sandbox.Run(RunApp()).Started("warning: The database is ahead", "003_step.sql");

        File.Move(sandbox.PathOf("003_step.sql"), sandbox.PathOf("migrations/003_step.sql"));
        sandbox.Migration("004_rename.sql", "-- dbwrap: breaking\nALTER TABLE t2 RENAME TO renamed;").Run("up").Succeeded();
        File.Delete(sandbox.PathOf("migrations/004_rename.sql"));
        sandbox.Run(RunApp()).NeverStarted(65, "breaking migration 004_rename.sql");
        sandbox.Run(RunApp("--migration-service", "admin", "--service", "web")).NeverStarted(65, "breaking");
    }

    [Theory, BothEngines]
    public void A_migration_merged_in_late_is_refused_or_applied_and_never_skipped(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration("10_a.sql", "SELECT 1").Migration("30_c.sql", "SELECT 1");
        sandbox.Variables["DBWRAP_ALLOW_GAPS"] = "true";
        sandbox.Run("up").Succeeded();
        sandbox.Migration("20_b.sql", "SELECT 1");

        sandbox.Run(RunApp()).NeverStarted(65, "20_b.sql is out of order", "--out-of-order");
        var waiter = sandbox.Start(RunApp("--migration-service", "admin", "--service", "web")).WaitForLog("to apply 20_b.sql");
        sandbox.Run(RunApp("--out-of-order")).Started();

        waiter.Wait().Started();
        Assert.Equal("10,20,30", sandbox.Database.Applied());
    }

    [Fact, Trait("Engine", "Postgres")]
    public void No_connection_is_open_while_the_application_runs()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Start("run", "--", "sh", "-c", "echo started; cat").WaitForOutput("started");
        Eventually.True(() => sandbox.Database.Sessions() == 0);
    }
}
