using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

public class KillTests
{
    private const int Kills = 200;
    private const int Migrations = 60;

    [Theory, BothEngines]
    public void Two_hundred_kills_at_seeded_moments_lose_and_repeat_nothing(Engine engine)
    {
        // A moment is the nth system call of a kind, so that the seed decides it and the machine's load does not.
        var random = new Random(4711);
        (string Call, int Most)[] calls =
            engine == Engine.Postgres
                ? [("sendto", 40), ("recvmsg", 60), ("write", 8)]
                : [("pwrite64", 400), ("fdatasync", 30), ("fcntl", 200), ("write", 8)];
        for (var kills = 0; kills < Kills;)
        {
            using var sandbox = Mixed(engine);
            while (true)
            {
                var (call, most) = calls[random.Next(calls.Length)];
                var kill = $"inject={call}:signal=KILL:when={random.Next(1, most)}";
                var result = sandbox
                    .StartProgram("strace", "-o", "/dev/null", "-e", $"trace={call}", "-e", kill, Repository.Dbwrap, "up")
                    .Wait();
                if (result.ExitCode != 128 + (int)Signal.Kill)
                {
                    result.Succeeded();
                    break;
                }

                kills++;
            }

            sandbox.Database.AssertEachRanOnce(Migrations);
            Assert.Equal(0, sandbox.Database.Count("dbwrap_log WHERE half_run"));
            Assert.Equal(
                Migrations / 10,
                sandbox.Database.Count(
                    engine == Engine.Postgres
                        ? "pg_index WHERE indrelid = 'runs'::regclass AND indisvalid"
                        : "sqlite_master WHERE type = 'index' AND tbl_name = 'runs'"
                )
            );
        }
    }

    [Theory, BothEngines]
    public void The_lock_of_a_holder_killed_in_mid_statement_frees_itself(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(2);
        var quick = sandbox.Read("migrations/002_step.sql");
        var holder = sandbox.Migration("002_step.sql", quick + sandbox.Database.Brake()).Start("up").WaitAtBrake(sandbox.Database);
        var next = sandbox.Migration("002_step.sql", quick).Start(RunApp()).WaitForLog("Waiting for the migration lock");

        holder.Send(Signal.Kill);

        next.Wait().Started();
        sandbox.Database.AssertEachRanOnce(2);
    }

    /// <summary>Atomic files, files that run statement by statement, and statements that run outside any transaction.</summary>
    private static Sandbox Mixed(Engine engine)
    {
        var sandbox = new Sandbox(engine).CountingMigrations(Migrations);
        for (var version = 5; version <= Migrations; version += 5)
        {
            var name = $"{version:000}_step.sql";
            var alone =
                engine == Engine.Postgres
                    ? "CREATE INDEX CONCURRENTLY ON runs (version);"
                    : $"VACUUM; CREATE INDEX i{version} ON runs (version);";
            sandbox.Migration(
                name,
                version % 10 == 0
                    ? sandbox.Read($"migrations/{name}") + alone
                    : $"-- dbwrap: no-transaction\n{sandbox.Read($"migrations/{name}")}"
            );
        }

        return sandbox;
    }
}
