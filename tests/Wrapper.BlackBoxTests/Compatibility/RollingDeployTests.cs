using Wrapper.BlackBoxTests.Packaging;
using Wrapper.BlackBoxTests.Packaging.Slow;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Compatibility;

/// <summary>A released file and the built one on one database. Building the release takes the whole machine.</summary>
[Trait("Category", "System"), Collection(nameof(Packages))]
public class RollingDeployTests
{
    public static IEnumerable<object[]> Releases =>
        from release in Release.All
        from engine in Enum.GetValues<Engine>()
        select new object[] { release.Version, engine };

    [Theory, MemberData(nameof(Releases))]
    public void Each_file_waits_for_the_other_and_the_old_one_starts_after_a_rollback(string version, Engine engine)
    {
        var (old, built) = (Build(version), Repository.Dbwrap);
        using var sandbox = new Sandbox(engine);
        sandbox.Variables["MIGRATION_SERVICE"] = "admin";

        Deploy(sandbox.CountingMigrations(2), migrator: old, waiter: built);
        sandbox.Write("previous/001_step.sql", sandbox.Read("migrations/001_step.sql"));
        sandbox.Write("previous/002_step.sql", sandbox.Read("migrations/002_step.sql"));
        Deploy(sandbox.CountingMigrations(4), migrator: built, waiter: old);
        sandbox.Database.AssertEachRanOnce(4);

        Start(sandbox, old, "--service", "admin", "--dir", "previous").Wait().Started();
        Start(sandbox, old, "--service", "web", "--dir", "previous").Wait().Started();
        Deploy(sandbox.CountingMigrations(5), migrator: old, waiter: old);
        sandbox.Database.AssertEachRanOnce(5);
        AssertBothReadTheSame(sandbox, old);
    }

    [Theory, MemberData(nameof(Releases))]
    public void Old_and_new_migrators_that_race_at_the_lock_run_each_migration_once(string version, Engine engine)
    {
        string[] files = [Build(version), Repository.Dbwrap];
        using var sandbox = new Sandbox(engine);
        sandbox.Variables["DBWRAP_LOG_LEVEL"] = "debug";

        for (var count = 10; count <= 30; count += 10)
        {
            sandbox.CountingMigrations(count);
            List<Child> racers;
            using (sandbox.Database.HoldLock())
            {
                racers = [.. Enumerable.Range(0, 6).Select(i => Start(sandbox, files[i % 2]))];
                racers.ForEach(racer => racer.WaitForLog("migration lock"));
            }

            racers.ForEach(racer => racer.Wait().Started());
            sandbox.Database.AssertEachRanOnce(count);
        }
    }

    [Theory, MemberData(nameof(Releases))]
    public void Each_file_waits_out_the_other_and_finishes_the_file_in_which_it_was_killed(string version, Engine engine)
    {
        var old = Build(version);
        foreach (var (first, second) in new[] { (old, Repository.Dbwrap), (Repository.Dbwrap, old) })
        {
            using var sandbox = new Sandbox(engine).CountingMigrations(1);
            var brake = sandbox.Database.Brake();
            var parts = $"-- dbwrap: no-transaction\nINSERT INTO runs VALUES (2);\n{brake}\nCREATE TABLE t2 (id int);";
            sandbox.Migration("002_parts.sql", parts);
            var killed = Start(sandbox, first).WaitAtBrake(sandbox.Database);
            Eventually.True(() => sandbox.Database.Count("runs") == 2);

            Start(sandbox, second, "--lock-timeout", "300ms").Wait().NeverStarted(75);
            killed.Send(Signal.Kill).Wait();
            sandbox.Database.ReleaseBrake();

            Start(sandbox, second).Wait().Started();
            sandbox.Database.AssertEachRanOnce(2);
            Assert.True(sandbox.Database.HasTable("t2"));
        }
    }

    [Theory, MemberData(nameof(Releases))]
    public void The_old_file_goes_on_from_all_that_the_new_one_stored(string version, Engine engine)
    {
        var old = Build(version);
        using var sandbox = new Sandbox(engine).CountingMigrations(2);
        sandbox.Migration("003_empty.sql", "-- dbwrap: background\n-- dbwrap: batch\nDELETE FROM t2 WHERE id = (SELECT min(id) FROM t2);");
        sandbox.Run("release", "1.0").Succeeded();
        sandbox.Run("up").Succeeded();
        sandbox.Write("schema.json", sandbox.Run("describe", "--json").Succeeded().Output);
        sandbox.Run("auto-upgrade", "on").Succeeded();
        sandbox.Database.Execute("INSERT INTO t2 VALUES (1), (2), (3)");
        var runner = sandbox.Start("background", "run", "--batch-pause", "1h");
        Eventually.True(() => sandbox.Database.Count("t2") == 2);
        runner.Send(Signal.Term).Wait();

        Start(sandbox, old, "--check-drift", "--expected", "schema.json").Wait().Started();
        Run(sandbox, old, "drift", "--release", "1.0");
        Run(sandbox, old, "background", "run");

        Assert.Equal(0, sandbox.Database.Count("t2"));
        var work = Run(sandbox, old, "background", "status", "--json").Json["databases"]![0]!["migrations"]![0]!;
        Assert.Equal(3, (int)work["rows_changed"]!);
        Assert.True((bool)Run(sandbox, old, "status", "--json").Json["databases"]![0]!["auto_upgrade"]!);
        AssertBothReadTheSame(sandbox, old);
    }

    [Theory, MemberData(nameof(Releases))]
    public void A_failure_or_a_breaking_migration_under_the_new_file_stops_the_old_one(string version, Engine engine)
    {
        var old = Build(version);
        using var sandbox = new Sandbox(engine).CountingMigrations(1).Migration("002_step.sql", "DELETE FROM nowhere;");
        sandbox.Write("previous/001_step.sql", sandbox.Read("migrations/001_step.sql"));

        var waiter = Start(sandbox, old, "--service", "web", "--migration-service", "admin").WaitForLog("002_step.sql");
        sandbox.Run(RunApp()).NeverStarted(70);
        waiter.Wait().NeverStarted(70, "nowhere");
        Start(sandbox, old, "--dir", "previous").Wait().Started();

        sandbox.Migration("002_step.sql", "-- dbwrap: breaking\nINSERT INTO runs VALUES (2);").Run(RunApp()).Started();
        Start(sandbox, old, "--dir", "previous").Wait().NeverStarted(65, "breaking");
    }

    private static string Build(string version)
    {
        var file = BuildScript.Output("tests/build-release \"$1\"", new Release(version).Commit);
        Assert.Equal($"dbwrap {version}\n", Child.Run(file, "--version"));
        return file;
    }

    private static Child Start(Sandbox sandbox, string file, params string[] flags) => sandbox.StartProgram(file, RunApp(flags));

    private static Result Run(Sandbox sandbox, string file, params string[] words) => sandbox.StartProgram(file, words).Wait().Succeeded();

    private static void Deploy(Sandbox sandbox, string migrator, string waiter)
    {
        var waiters = Enumerable.Range(0, 3).Select(_ => Start(sandbox, waiter, "--service", "web")).ToList();
        waiters.ForEach(child => Assert.Equal("", child.WaitForLog("_step.sql").Output));

        Start(sandbox, migrator, "--service", "admin").Wait().Started();
        waiters.ForEach(child => child.Wait().Started());
    }

    private static void AssertBothReadTheSame(Sandbox sandbox, string old)
    {
        foreach (var command in new[] { "status", "history", "verify" })
        {
            var now = sandbox.Run(command, "--json").Succeeded();
            Run(sandbox, old, command, "--json").Json.AssertKeptIn(now.Json, now.ToString());
        }
    }
}
