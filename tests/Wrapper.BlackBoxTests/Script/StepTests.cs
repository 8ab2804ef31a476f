using Wrapper.BlackBoxTests.Processes;
using static Wrapper.BlackBoxTests.Harness.Scenarios;
using static Wrapper.BlackBoxTests.Script.Trail;

namespace Wrapper.BlackBoxTests.Script;

public class StepTests
{
    private static readonly string[] App = ["--", "./note", "app"];
    private static readonly string[] Waiter = ["--migration-service", "admin", "--service", "web"];
    private static readonly string[] Points = ["prepare", "before-migrate", "after-migrate", "seed", "before-start"];

    public static TheoryData<Engine, bool> EnginesAndMigrators =>
        new()
        {
            { Engine.Postgres, false },
            { Engine.Postgres, true },
            { Engine.Sqlite, false },
            { Engine.Sqlite, true },
        };

    [Theory, MemberData(nameof(EnginesAndMigrators))]
    public void Each_point_runs_in_its_turn_and_only_in_its_role(Engine engine, bool byCommand)
    {
        using var box = Project(engine, byCommand);

        box.Run(["run", .. App]).Succeeded();
        Assert.Equal("prepare,before-migrate,migrate,after-migrate,seed,before-start,app", box.TakeTrail());

        box.Run(["run", .. App]).Succeeded("All migrations up to date");
        Assert.Equal("prepare,seed,before-start,app", box.TakeTrail());

        box.Run(["run", .. Waiter, .. App]).Succeeded();
        Assert.Equal("prepare,before-start,app", box.TakeTrail());

        box.Run("up").Succeeded();
        box.Run("wait", "--schema").Succeeded();
        Assert.Equal("prepare,seed,prepare", box.TakeTrail());
    }

    [Theory, MemberData(nameof(EnginesAndMigrators))]
    public void After_a_kill_at_any_point_the_next_start_does_what_is_left(Engine engine, bool byCommand)
    {
        (string Point, string Next)[] cases =
        [
            ("prepare", "before-migrate,migrate,after-migrate,"),
            ("before-migrate", "before-migrate,migrate,after-migrate,"),
            ("after-migrate", "after-migrate,"),
            ("seed", ""),
            ("before-start", ""),
            .. byCommand ? [("migrate", "after-migrate,")] : ((string, string)[])[],
        ];
        foreach (var (point, next) in cases)
        {
            using var box = Project(engine, byCommand).Write($"hold-{point}", "");
            var victim = box.Start(["run", .. App]);
            box.WaitForTrail(point);

            victim.Send(Signal.Kill).Wait();
            box.Remove($"hold-{point}");
            box.TakeTrail();

            box.Run(["run", .. App]).Succeeded();
            Assert.Equal($"prepare,{next}seed,before-start,app", box.TakeTrail());
        }
    }

    [Theory, MemberData(nameof(EnginesAndMigrators))]
    public void A_waiting_role_waits_for_the_step_after_the_migrations_and_fails_with_it(Engine engine, bool byCommand)
    {
        using var box = Project(engine, byCommand).Write("hold-after-migrate", "").Write("fail-after-migrate", "");
        var migrator = box.Start(["run", .. App]);
        box.WaitForTrail("after-migrate");

        // It need not know the steps.
        box.Write("bare.toml", byCommand ? "check_command = 'test -e migrated'" : "");
        var waiter = box.Start(RunApp(["--config", "bare.toml", .. Waiter])).WaitForLog("the steps after the migrations");
        box.Remove("hold-after-migrate");

        migrator.Wait().Exited(70, "after-migrate step note", "code 3");
        waiter.Wait().NeverStarted(70, "code 3");
        box.Remove("fail-after-migrate");
        box.Run("up").Succeeded();
        box.Run(RunApp(Waiter)).Started();
    }

    [Theory, MemberData(nameof(EnginesAndMigrators))]
    public void Of_several_replicas_one_takes_the_steps_around_the_migrations_and_a_step_that_says_once(Engine engine, bool byCommand)
    {
        using var box = Project(engine, byCommand, Step("seed", "./note once", "once = true"));

        Enumerable.Range(0, 5).Select(_ => box.Start(["run", .. App])).ToList().ForEach(replica => replica.Wait().Succeeded());

        var counts = box.TakeTrail().Split(',').CountBy(word => word).ToDictionary();
        Assert.Equal(
            (1, 1, 1, 1, 5),
            (counts["before-migrate"], counts["migrate"], counts["after-migrate"], counts["once"], counts["seed"])
        );
    }

    [Theory, BothEngines]
    public void A_step_that_says_once_is_done_only_when_it_has_succeeded_and_then_takes_no_lock(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(1).WithTrail().Write("fail-demo", "");
        box.Write("dbwrap.toml", Step("seed", "./note demo", "once = true\nname = 'demo data'\nmay_fail = true"));

        box.Run(RunApp()).Started("demo data", "code 3", "may fail");
        box.Remove("fail-demo");
        box.Run(RunApp()).Started();
        using var held = box.Database.HoldLock();
        box.Run(RunApp("--lock-timeout", "1ms")).Started();

        Assert.Equal("demo,demo", box.TakeTrail());
        Assert.Contains("demo data", box.Run("history").Output);
    }

    [Theory, BothEngines]
    public void A_step_under_the_lock_can_write_the_database_and_gets_the_migrators_url(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(1);
        var route = box.Database.Url + (engine == Engine.Postgres ? "?application_name=admin" : "");
        var client = engine == Engine.Postgres ? "psql ${DATABASE_URL} -c" : $"sqlite3 {box.Database.Name}";

        box.Run(
                RunApp(
                    "--migration-url",
                    route,
                    "--after-migrate",
                    $"{client} 'INSERT INTO runs VALUES (7)'",
                    "--seed",
                    "sh -c 'printenv DATABASE_URL >seen'"
                )
            )
            .Started();

        Assert.Equal(("1,7", route + "\n"), (string.Join(',', box.Database.Rows("SELECT version FROM runs ORDER BY 1")), box.Read("seen")));
    }

    [Theory, BothEngines]
    public void The_applications_own_migrator_finds_no_table_at_its_first_run(Engine engine)
    {
        using var box = Project(engine, byCommand: true).Write("hold-migrate", "");
        box.Start(["run", .. App]);
        box.WaitForTrail("migrate");

        var tables = engine == Engine.Postgres ? "pg_tables WHERE schemaname = 'public'" : "sqlite_master WHERE type = 'table'";
        Assert.Equal(0, box.Database.Count(tables));
    }

    [Fact]
    public void Each_database_has_its_own_steps_and_one_that_names_none_is_refused()
    {
        using var box = new Sandbox().CountingMigrations(1).WithTrail();
        var tables = """
            [databases.a]
            url = 'sqlite:a.db'
            after_migrate = './note after ${DATABASE_URL}'
            [databases.b]
            url = 'sqlite:b.db'
            [[databases.b.steps]]
            at = 'seed'
            run = ['./note', 'seed', '${DATABASE_URL}']
            """;

        box.Write("dbwrap.toml", tables).Run(RunApp()).Started();
        Assert.Equal("after sqlite:a.db,seed sqlite:b.db", box.TakeTrail());

        box.Run(RunApp("--seed", "true")).NeverStarted(64, "several databases");
        box.Run(RunApp("--seed", "./note flag", "--database", "a")).Started();
        Assert.Equal("flag", box.TakeTrail());
    }

    [Theory]
    [InlineData("at = 'later'\nrun = 'true'", "dbwrap.toml:6", "prepare, before-migrate")]
    [InlineData("at = 'seed'", "dbwrap.toml:5", "no `run`")]
    [InlineData("at = 'seed'\nrun = 'a | b'", "dbwrap.toml:7", "needs a shell")]
    [InlineData("at = 'seed'\nrun = 'echo ${A'", "dbwrap.toml:7", "never closed")]
    [InlineData("at = 'seed'\nrun = 'echo ${A:?set A first}'", "dbwrap.toml:7", "set A first")]
    [InlineData("at = 'seed'\nrun = 'A=1 true'", "dbwrap.toml:5", "the key env")]
    [InlineData("at = 'seed'\nrun = 'true'\nif = ['env:A',\n'exists:x']", "dbwrap.toml:9", "not a condition")]
    [InlineData("at = 'seed'\nrun = 'true'\nonse = true", "dbwrap.toml:8", "Did you mean once")]
    [InlineData("at = 'seed'\nrun = 'true'\nuser = 'no-such-user'", "dbwrap.toml:8", "no user")]
    [InlineData("at = 'before-start'\nrun = 'true'\nonce = true", "dbwrap.toml:5", "under the lock")]
    [InlineData("at = 'beside'\nrun = 'true'", "dbwrap.toml:5", "--supervise")]
    public void An_invalid_step_is_named_by_its_line_before_anything_runs(string keys, string place, string problem)
    {
        using var box = new Sandbox().CountingMigrations(1).WithTrail();
        box.Write("dbwrap.toml", Step("prepare", "./note prepare") + $"[[steps]]\n{keys}\n");

        box.Run(RunApp()).NeverStarted(64, place, problem);

        Assert.Equal(("", false), (box.TakeTrail(), File.Exists(box.Database.Name)));
    }

    [Fact]
    public void A_mistyped_program_is_found_before_anything_is_migrated()
    {
        using var box = new Sandbox().CountingMigrations(1).Write("dbwrap.toml", Step("before-start", "no-such-program"));

        box.Run(RunApp("--seed", "true")).NeverStarted(64, "dbwrap.toml:1", "no-such-program: command not found");

        Assert.Equal("", box.Database.Applied());
    }

    [Fact]
    public void A_step_has_its_own_folder_variables_and_user_and_its_output_goes_to_the_log()
    {
        using var box = new Sandbox().CountingMigrations(1).Write("sub/here", "");
        var show = "sh -c 'echo $(id -u) $(ls) $A'";
        box.Write(
            "dbwrap.toml",
            "user = '65534'\n"
                + Step("prepare", "id -u", "name = 'first'")
                + Step("before-start", show, "dir = 'sub'\nif = 'file:here'\n[steps.env]\nA = 'x${LANG}'")
                + Step("before-start", "id -u", "user = '1234'")
        );

        box.Run(RunApp()).Started("first: 0\n", "sh: 65534 here xC.UTF-8\n", "id: 1234\n");
    }

    [Fact]
    public void Steps_may_make_the_folder_the_migrator_reads_and_the_application_itself()
    {
        using var box = new Sandbox().Write("packed/001_a.sql", "CREATE TABLE a (id integer);");

        box.Run("run", "--prepare", "cp -r packed migrations", "--before-start", "cp /bin/echo built", "--", "./built", "started")
            .Started();
    }

    [Theory]
    [InlineData("--prepare")]
    [InlineData("--seed")]
    [InlineData("--before-start")]
    public void Term_stops_a_step_and_all_that_it_started(string point)
    {
        using var box = new Sandbox().CountingMigrations(1);
        var child = box.Start(RunApp(point, "sh -c 'setsid sleep 600 & echo $! >pid; wait'"));
        var daemon = box.ProcessIn("pid");

        child.Send(Signal.Term).Wait().NeverStarted(143);

        Assert.False(Proc.IsAlive(daemon));
    }

    [Fact]
    public void A_step_is_stopped_at_its_timeout()
    {
        using var box = new Sandbox().CountingMigrations(1).Write("dbwrap.toml", Step("seed", "sleep 600", "timeout = '100ms'"));

        box.Run(RunApp()).NeverStarted(75, "seed step sleep", "100ms");
    }

    [Fact]
    public void Systemd_is_kept_patient_through_the_steps_and_they_cannot_speak_for_the_service()
    {
        using var box = new Sandbox().CountingMigrations(1).WithTrail().Write("hold-late", "");
        using var systemd = new NotifyListener(box);

        var child = box.Start(RunApp("--prepare", "sh -c 'test -z \"$NOTIFY_SOCKET\"'", "--before-start", "./note late"));
        systemd.WaitFor("STATUS=Running the step note");
        systemd.WaitFor("EXTEND_TIMEOUT_USEC=", systemd.Count("EXTEND_TIMEOUT_USEC=") + 1);
        box.Remove("hold-late");

        child.Wait().Started();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_restart_takes_only_the_steps_before_the_start_with_the_variables_as_they_were_set()
    {
        using var box = Project(Engine.Sqlite, byCommand: false, Step("before-start", "./note ${GROWING}", "if = 'command:* app'"));
        box.Run("up").Succeeded();
        box.Write("fail-app", "").TakeTrail();

        box.Run([
                "run",
                "--supervise",
                "--restart=always",
                "--max-restarts=1",
                "--restart-delay=1ms",
                "--env",
                "GROWING=${GROWING}x",
                .. App,
            ])
            .Exited(3);

        Assert.Equal("prepare,seed,before-start,x,app,before-start,x,app", box.TakeTrail());
    }

    [Fact]
    public void Steps_need_no_shell_and_nothing_else_in_the_root()
    {
        using var box = new Sandbox().CountingMigrations(1);
        box.CopyDbwrap();
        box.Variables["DATABASE_URL"] = "sqlite:/app.db";

        var result = box.StartProgram(
            "/usr/sbin/chroot",
            box.Root,
            "/dbwrap",
            "run",
            "--seed",
            "/dbwrap status --check",
            "--",
            "/dbwrap",
            "--version"
        );

        Assert.StartsWith("dbwrap ", result.Wait().Succeeded("1 applied").Output);
    }

    private static Sandbox Project(Engine engine, bool byCommand, string more = "")
    {
        var box = new Sandbox(engine).WithTrail().Write("migrations/1_a.sh", "#!/bin/sh\n./note migrate\n", executable: true);
        var commands = "migrate_command = \"sh -c 'touch migrated; ./note migrate'\"\ncheck_command = 'test -e migrated'\n";
        return box.Write(
            "dbwrap.toml",
            (byCommand ? commands : "") + string.Concat(Points.Reverse().Select(at => Step(at, $"./note {at}"))) + more
        );
    }
}
