using static Wrapper.BlackBoxTests.Processes.Deployment;

namespace Wrapper.BlackBoxTests.Processes;

/// <summary>The built file as PID 1 of a real PID namespace.</summary>
public sealed class InitTests
{
    [Theory]
    [InlineData(Engine.Sqlite, "--supervise=false")]
    [InlineData(Engine.Sqlite, "--supervise")]
    [InlineData(Engine.Postgres, "--supervise=false")]
    [InlineData(Engine.Postgres, "--supervise")]
    public void The_file_works_in_a_root_that_holds_nothing_else(Engine engine, string mode)
    {
        using var box = Create(engine);
        box.CopyDbwrap();
        box.Variables["DATABASE_URL"] = engine == Engine.Sqlite ? "sqlite:/app.db" : box.Database.Url;

        var result = box.StartProgram("/usr/bin/unshare", [.. Unshare, "chroot", ".", "/dbwrap", "run", mode, "--", "/dbwrap", "--version"])
            .Wait();

        Assert.StartsWith("dbwrap ", result.Succeeded("Running database migrations").Output, StringComparison.Ordinal);
        Assert.Equal("migrated", box.Database.Text("SELECT body FROM notes"));
    }

    [Fact]
    public void After_an_exec_the_application_is_PID_1()
    {
        using var box = Create();

        Assert.Equal("1\n", box.StartAsInit("run", "--", "sh", "-c", "echo $$").Wait().Succeeded().Output);
    }

    [Theory]
    [InlineData(Signal.Term, 143)]
    [InlineData(Signal.Int, 130)]
    [InlineData(Signal.Quit, 131)]
    public void A_stop_signal_ends_the_wait_for_the_database(Signal signal, int code)
    {
        using var box = Create();
        box.Variables["DATABASE_URL"] = $"postgres://app@127.0.0.1:{Sandbox.FreePort()}/app";
        var child = box.StartProgram(
            "/usr/bin/env",
            ["--default-signal", "unshare", .. Unshare, Repository.Dbwrap, "run", "--wait-timeout=0", "echo", "started"]
        );

        Child.Send(Proc.Children(child.WaitForLog("Waiting").Id).Single(), signal);

        Assert.Equal("", child.Wait().Exited(code).Output);
    }

    [Theory, BothEngines]
    public void A_stop_signal_rolls_the_open_migration_back(Engine engine)
    {
        const string Endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n";
        using var box = Create(engine);
        box.Migration("002_slow.sql", $"CREATE TABLE half (id int); {(engine == Engine.Postgres ? "SELECT pg_sleep(1000)" : Endless)};");
        var systemd = box.Own(new NotifyListener(box));
        var child = box.StartAsInit("run", "--", "echo", "started");
        Eventually.True(() => systemd.Assignments.Exists(line => line.Contains("002_slow", StringComparison.Ordinal)));

        Child.Send(Proc.Children(child.Id).Single(), Signal.Term);

        Assert.Equal("", child.Wait().Exited(143).Output);
        Assert.False(box.Database.HasTable("half"));
        Assert.DoesNotContain("2", box.Database.Applied(), StringComparison.Ordinal);
    }

    [Fact]
    public void Orphans_are_reaped_and_a_stop_signal_is_forwarded()
    {
        using var box = Create();
        var child = box.StartAsInit(
                "run",
                "--supervise",
                "--",
                "bash",
                "-c",
                $"""
                trap 'exit 42' TERM
                for n in $(seq 50); do (sleep 0.01 &); done
                {ReadyAndIdle}
                """
            )
            .WaitForOutput("ready");
        var init = Proc.Children(child.Id).Single();

        Eventually.True(() => Proc.Children(init).Count == 1);
        Child.Send(init, Signal.Term);

        child.Wait().Exited(42);
    }

    [Fact]
    public void All_exit_codes_come_through_on_a_terminal()
    {
        using var box = Create();
        var init = $"unshare {string.Join(' ', Unshare)} {Repository.Dbwrap} run --supervise --log-level error --";

        var screen = box.StartOnTerminal("bash", "-c", $"for code in $(seq 0 255); do {init} sh -c \"exit $code\"; echo $?; done")
            .WaitUntouched()
            .Output;

        Assert.Equal(Enumerable.Range(0, 256).Select(code => $"{code}\r"), screen.Lines());
    }

    [Theory]
    [InlineData("exit 0", 0)]
    [InlineData("exit 200", 200)]
    [InlineData("kill -KILL $$", 137)]
    [InlineData("ulimit -c 0; kill -SEGV $$", 139)]
    [InlineData("kill -64 $$", 192)]
    public void The_status_comes_through_on_a_terminal_after_a_helper_has_run(string script, int code)
    {
        using var box = Create().Write("migrations/002_script.sh", "#!/bin/sh\n", executable: true);

        box.StartOnTerminal(["unshare", .. Unshare, Repository.Dbwrap, "run", "--supervise", "--", "bash", "-c", script])
            .WaitUntouched()
            .Exited(code);

        Assert.Equal("1,2", box.Database.Applied());
    }

    [Fact]
    public void Leftovers_are_stopped_even_where_proc_belongs_to_another_namespace()
    {
        using var box = Create().Write("worker", "trap 'echo stopped; exit' TERM; touch ready; while :; do sleep 0.1 & wait; done");
        string[] application = ["sh", "-c", "setsid bash worker & until test -e ready; do sleep 0.02; done"];

        var child = box.StartProgram("/usr/bin/unshare", [.. Unshare[..^1], Repository.Dbwrap, "run", "--supervise", "--", .. application]);

        Assert.Equal("stopped\n", child.Wait().Succeeded().Output);
    }
}
