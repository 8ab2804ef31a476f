using static Wrapper.BlackBoxTests.Processes.Deployment;

namespace Wrapper.BlackBoxTests.Processes;

public sealed class RestartTests
{
    [Theory]
    [InlineData("--restart never", 3, 1)]
    [InlineData("--restart unexpected", 0, 1)]
    [InlineData("--restart unexpected", 3, 4)]
    [InlineData("--restart unexpected --exit-codes 2,3", 3, 1)]
    [InlineData("--restart unexpected --exit-codes 2,3", 0, 4)]
    [InlineData("--restart always --max-restarts 1", 0, 2)]
    [InlineData("--restart always --max-restarts 0", 3, 1)]
    public void The_policy_decides_how_often_the_application_runs_and_its_code_is_kept(string flags, int code, int runs)
    {
        using var box = Create();

        var result = box.Supervise($"echo run; exit {code}", [.. flags.Split(' '), "--restart-delay", "1ms"]).Wait().Exited(code);

        Assert.Equal(runs, result.Output.Lines().Length);
    }

    [Fact]
    public void The_delay_doubles_and_the_end_is_logged_as_fatal()
    {
        using var box = Create();

        box.Supervise("exit 3", "--restart", "unexpected", "--restart-delay", "10ms")
            .Wait()
            .Exited(
                3,
                "restart 1 of 3 in 0.01s",
                "restart 2 of 3 in 0.02s",
                "restart 3 of 3 in 0.04s",
                "fatal: The application exited with code 3"
            );
    }

    [Fact]
    public void The_supervisor_keeps_the_log_format()
    {
        using var box = Create();

        var result = box.Supervise("exit 3", "--restart=always", "--max-restarts=1", "--restart-delay=0", "--log-format=json")
            .Wait()
            .Exited(3);

        var events = result.Error.Lines().Select(line => System.Text.Json.Nodes.JsonNode.Parse(line)!).ToList();
        Assert.Equal(("fatal", 3), ((string)events[^1]["level"]!, (int)events[^1]["exit_code"]!));
    }

    [Fact]
    public void A_stable_run_resets_the_count()
    {
        using var box = Create();
        const string Script = "echo run | tee -a runs; sleep 0.5; test $(wc -l <runs) = 3";

        var result = box.Supervise(Script, "--restart=unexpected", "--max-restarts=1", "--restart-delay=0", "--stable-after=1ms")
            .Wait()
            .Succeeded();

        Assert.Equal(3, result.Output.Lines().Length);
    }

    [Theory, BothEngines]
    public void Each_restart_passes_the_gate_with_the_flags_of_the_first(Engine engine)
    {
        using var box = Create(engine);
        box.Variables.Remove("DATABASE_URL");
        const string Script =
            "test -e migrations/002_more.sql && exit; echo 'CREATE TABLE more (id int);' >migrations/002_more.sql; exit 1";

        box.Supervise(Script, "--url", box.Database.Url, "--restart=unexpected", "--restart-delay=0").Wait().Succeeded();

        Assert.Equal("1,2", box.Database.Applied());
    }

    [Theory, BothEngines]
    public void A_migration_that_fails_before_a_restart_is_not_tried_again(Engine engine)
    {
        using var box = Create(engine);

        var result = box.Supervise(
                "echo run; echo 'SELECT * FROM nowhere;' >migrations/002_broken.sql",
                "--restart=always",
                "--restart-delay=0"
            )
            .Wait();

        Assert.Equal("run\n", result.Exited(70, "002_broken.sql", "fatal: The application is not restarted").Output);
        Assert.Equal(2, result.Error.Lines().Count(line => line.Contains("Running database migrations", StringComparison.Ordinal)));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_restart_waits_for_the_database_with_no_password_on_a_command_line_and_obeys_a_stop()
    {
        using var box = Create(Engine.Postgres);
        var child = box.Supervise("echo ready; read", "--url", box.Database.Url, "--restart=always", "--restart-delay=0")
            .WaitForOutput("ready");
        using var holder = box.Database.Open("SELECT pg_advisory_lock(x'4D49475241544F'::bigint)");
        box.Migration("002_more.sql", "CREATE TABLE more (id int);");

        child.Type("\n").WaitForLog("lock");

        Assert.All(Proc.Descendants(child.Id).Append(child.Id), id =>
            Assert.DoesNotContain(PostgresServer.Password, Proc.CommandLine(id), StringComparison.Ordinal)
        );
        Assert.Equal("ready\n", child.Send(Signal.Term).Wait().Exited(143).Output);
    }

    [Fact]
    public void A_stop_signal_ends_the_wait_for_a_restart()
    {
        using var box = Create();

        box.Supervise("exit 3", "--restart=always", "--restart-delay=1h").WaitForLog("restart 1 of 3").Send(Signal.Term).Wait().Exited(143);
    }

    [Fact]
    public void Nothing_of_the_last_run_is_left_when_the_next_begins()
    {
        using var box = Create();
        const string Script =
            "if test -e old; then ! test -e /proc/$(cat old); else trap '' TERM; setsid sleep 1000 & echo $! >old; exit 1; fi";

        box.Supervise(Script, "--restart=unexpected", "--max-restarts=1", "--restart-delay=0", "--stop-timeout=100ms").Wait().Succeeded();
    }
}
