using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Programs;

public class OwnMigratorTests
{
    private static readonly string[] Run = ["run", "--", "echo", "started"];
    private static readonly string[] RunWorker = ["run", "--service", "worker", "--", "echo", "started"];

    [Theory, BothEngines]
    public void Without_a_check_every_migrator_runs_it_one_at_a_time(Engine engine)
    {
        using var box = Project(engine, "mkdir inside && echo ran >>runs && sleep 0.05 && rmdir inside", withCheck: false);

        Assert.All(box.RunTwenty(Run), result => Assert.Equal("started\n", result.Succeeded("Running database migrations").Output));

        Assert.Equal(20, File.ReadAllLines(box.PathOf("runs")).Length);
        Assert.Equal(20, box.Database.Number("SELECT count(*) FROM dbwrap_log WHERE action = 'command' AND outcome = 'succeeded'"));
    }

    [Theory, BothEngines]
    public void A_passing_check_skips_it_and_the_applications_history_is_left_alone(Engine engine)
    {
        using var box = Project(engine, "echo ran >>done");
        box.Database.Execute("CREATE TABLE schema_migrations (odd text)");

        box.Run(Run).Succeeded("Running database migrations");
        box.Run(Run).Succeeded("All migrations up to date");

        Assert.Equal(("ran\n", 0), (box.Read("done"), box.Database.Count("schema_migrations")));
        Assert.False(box.Database.HasTable("dbwrap_command"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void History_shows_its_runs_and_the_journal_can_live_in_another_schema()
    {
        using var box = Project(Engine.Postgres, "touch done");
        box.Run("up", "--table", "dbwrap.commands").Succeeded();
        Assert.Equal((1, false), (box.Database.Count("dbwrap.dbwrap_log"), box.Database.HasTable("dbwrap_log")));

        box.Run("up", "--check-command", "false").Succeeded();

        Assert.Contains("command up", box.Run("history").Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Its_first_run_finds_the_schema_empty_and_the_url_as_it_was_written()
    {
        using var box = Project(Engine.Postgres, "echo \"$DATABASE_URL $OWN\" >done; psql -Atc '\\dt' \"$PLAIN\" >tables");
        var url = box.Database.Url.Replace("postgres://", "postgresql+psycopg2://", StringComparison.Ordinal);
        (box.Variables["OWN"], box.Variables["PLAIN"]) = ("kept", box.Database.Url);

        box.Run("up", "--migration-url", url).Succeeded();

        Assert.Equal($"{url} kept\n", box.Read("done"));
        Assert.DoesNotContain("dbwrap", box.Read("tables"), StringComparison.Ordinal);
    }

    [Theory, BothEngines]
    public void Another_role_waits_for_the_check_and_never_migrates(Engine engine)
    {
        using var box = WithRoles(Project(engine, "echo ran >>done"));
        var worker = box.Start(RunWorker).WaitForLog("Waiting for the service 'web'");
        Assert.False(File.Exists(box.PathOf("done")));

        box.Run(Run).Succeeded();

        Assert.Equal(("started\n", "ran\n"), (worker.Wait().Succeeded("All migrations up to date").Output, box.Read("done")));
    }

    [Theory, BothEngines]
    public void A_failure_ends_the_migrator_and_the_waiting_roles_with_70(Engine engine)
    {
        using var box = WithRoles(Project(engine, "echo no such column >&2; exit 2"));
        var worker = box.Start(RunWorker).WaitForLog("Waiting for the service 'web'");

        Assert.Equal("", box.Run(Run).Exited(70, "exited with code 2").Output);

        Assert.Equal("", worker.Wait().Exited(70, "failed in web", "no such column").Output);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_waiting_role_times_out_whether_the_check_fails_or_hangs()
    {
        using var box = WithRoles(Project(Engine.Sqlite, "true"));
        box.Variables["DBWRAP_SCHEMA_TIMEOUT"] = "500ms";

        box.Run(RunWorker).Exited(75, "--schema-timeout");
        box.Variables["DBWRAP_CHECK_COMMAND"] = "sleep 600";
        box.Run(RunWorker).Exited(75, "to exit");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Settings_that_cannot_work_are_refused_before_the_database_is_touched()
    {
        using var box = WithRoles(Project(Engine.Sqlite, "true", withCheck: false));

        box.Run(RunWorker).Exited(64, "--check-command", "--no-schema-wait");
        box.Run("run", "--service", "worker", "--no-schema-wait", "--", "true").Succeeded();
        box.Run("up", "--migrate-command", "no-such-tool up").Exited(127, "no-such-tool");
        box.Run("up", "--migrate-command", $"PGPASSWORD={PostgresServer.Password} ./migrate").Exited(127, "env");

        Assert.False(File.Exists(box.Database.Name));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_check_that_still_fails_after_a_good_run_is_a_warning()
    {
        using var box = Project(Engine.Sqlite, "true");

        Assert.Equal("started\n", box.Run(Run).Succeeded("roles that wait for the check will not start").Output);
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData(Signal.Term)]
    [InlineData(Signal.Kill)]
    public void It_ends_with_dbwrap_and_runs_again_on_the_next_start(Signal signal)
    {
        using var box = Project(Engine.Sqlite, Observed.ShellHolds, withCheck: false);
        box.Run("up", "--migrate-command", "true").Succeeded();

        box.Start(Run).WaitForLog("holding").Send(signal).Wait().Exited(128 + (int)signal);
        Eventually.True(() => Observed.IsGone(box.ProcessId()));
        box.Write("go", "").Run(Run).Succeeded();

        Assert.Equal(["succeeded", "interrupted", "succeeded"], box.Database.Rows("SELECT outcome FROM dbwrap_log ORDER BY id"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void It_is_stopped_and_run_again_when_the_lock_is_lost()
    {
        using var box = Project(Engine.Postgres, Observed.ShellHolds, withCheck: false);
        var migrator = box.Start(Run).WaitForLog("holding");
        var firstRun = box.ProcessId();

        box.EndLockConnection();
        migrator.WaitForLog("Lost the connection");
        Assert.True(Observed.IsGone(firstRun));
        box.Write("go", "");

        Assert.Equal(1, new[] { migrator.Wait().Succeeded() }.Logging("Running database migrations"));
    }

    private static Sandbox Project(Engine engine, string script, bool withCheck = true)
    {
        var box = new Sandbox(engine).Write("migrate", $"#!/bin/sh\n{script}\n", executable: true);
        box.Variables["DBWRAP_MIGRATE_COMMAND"] = "./migrate";
        box.Variables["DBWRAP_CHECK_COMMAND"] = withCheck ? "test -e done" : "";
        return box;
    }

    private static Sandbox WithRoles(Sandbox box)
    {
        (box.Variables["MIGRATION_SERVICE"], box.Variables["SERVICE_NAME"]) = ("web", "web");
        return box;
    }
}
