using static Wrapper.BlackBoxTests.Processes.Deployment;

namespace Wrapper.BlackBoxTests.Processes;

/// <summary>The notify protocol, socket activation and the journal, with the test in systemd's place.</summary>
public sealed class NotifyTests : IDisposable
{
    private const Signal Abort = (Signal)6;
    private const string ShowSystemdVariables = "env | grep -E '^(NOTIFY|LISTEN|WATCHDOG|_DBWRAP)_'";

    private readonly Sandbox box = Create();
    private readonly NotifyListener systemd;

    public NotifyTests() => systemd = box.Own(new NotifyListener(box));

    public void Dispose() => box.Dispose();

    [Fact]
    public void A_long_migration_is_named_and_keeps_extending_the_timeout()
    {
        box.Write("migrations/002_slow.sh", "#!/bin/sh\nuntil test -e finish; do sleep 0.05; done", executable: true);
        var child = box.Supervise(ReadyAndIdle);

        Eventually.True(() =>
            systemd.Assignments.Exists(line => line.StartsWith("STATUS=", StringComparison.Ordinal) && line.Contains("002_slow"))
        );
        systemd.WaitFor("EXTEND_TIMEOUT_USEC=", systemd.Count("EXTEND_TIMEOUT_USEC=") + 2);
        Assert.Equal(0, systemd.Count("READY"));
        box.Write("finish", "");

        systemd.WaitFor("READY=1");
        child.Send(Signal.Term).Wait().Exited(143);
        systemd.WaitFor("STOPPING=1");
    }

    [Fact]
    public void Ready_waits_for_health_and_the_watchdog_follows_it()
    {
        box.Variables["WATCHDOG_USEC"] = "90000";
        var child = box.Supervise(
            ReadyAndIdle,
            "--health-command=sh -c 'echo >>checks; test -e well'",
            "--health-interval=100ms",
            "--health-retries=10000"
        );
        Eventually.True(() => File.Exists(box.PathOf("checks")) && box.Read("checks").Length >= 2);
        Assert.Equal(0, systemd.Count("READY"));

        box.Write("well", "");
        systemd.WaitFor("READY=1");
        systemd.WaitFor("WATCHDOG=1", systemd.Count("WATCHDOG=1") + 3);

        File.Delete(box.PathOf("well"));
        systemd.WaitFor("STATUS=Running, but the health check fails");
        var fed = systemd.Count("WATCHDOG=1");
        child.WaitForLog("Health check failed (4 of");
        Assert.Equal(fed, systemd.Count("WATCHDOG=1"));

        box.Write("well", "");
        systemd.WaitFor("WATCHDOG=1", fed + 1);
        Assert.Equal(1, systemd.Count("READY"));
    }

    [Theory]
    [InlineData("echo ready; exec sleep 1000", "STATUS=Running", 134)]
    [InlineData("trap '' ABRT; echo ready; exec sleep 1000", "STATUS=Running", 137)]
    [InlineData("echo ready; exit 3", "STATUS=Waiting before restart", 134)]
    public void The_watchdogs_ABRT_ends_the_service_and_no_restart_follows(string script, string status, int code)
    {
        var child = box.Supervise($"ulimit -c 0; {script}", "--restart=always", "--restart-delay=1h", "--stop-timeout=2s");
        systemd.WaitFor(status);

        Assert.Equal("ready\n", child.WaitForOutput("ready").Send(Abort).Wait().Exited(code).Output);
        systemd.WaitFor("STOPPING=1");
    }

    [Fact]
    public void The_watchdogs_ABRT_ends_the_check_before_a_restart()
    {
        box.Write("held", "#!/bin/sh\necho holding; sleep 1000", executable: true);
        var child = box.Supervise("echo run; mv held migrations/002_held.sh", "--restart=always").WaitForLog("holding");

        Assert.Equal("run\n", child.Send(Abort).Wait().Exited(134).Output);
    }

    [Fact]
    public void An_application_that_cannot_be_executed_is_never_ready()
    {
        box.Write("binary", "\u007fELF\0\0\0\0", executable: true).Run("run", "--supervise", "--", "./binary").Exited(126);

        systemd.WaitFor("STATUS=Ended with code 126");
        Assert.Equal(0, systemd.Count("READY"));
    }

    [Fact]
    public void After_an_exec_the_application_speaks_for_itself()
    {
        const string Speak =
            "import os, socket; socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).sendto(b'STATUS=mine', os.environ['NOTIFY_SOCKET'])";

        box.Run("run", "--", "python3", "-c", Speak).Succeeded();

        systemd.WaitFor("STATUS=mine");
        Assert.Equal(["STATUS=The database is ready", "STATUS=mine"], systemd.Assignments[^2..]);
        Assert.Equal(0, systemd.Count("READY"));
    }

    [Fact]
    public void A_supervised_application_cannot_speak_for_the_service()
    {
        box.Variables["WATCHDOG_USEC"] = "60000000";

        Assert.Equal("", box.Supervise(ShowSystemdVariables).Wait().Exited(1).Output);
    }

    [Theory, BothModes]
    public void A_socket_that_nobody_listens_on_does_no_harm(string mode)
    {
        box.Variables["NOTIFY_SOCKET"] = box.PathOf("gone");

        box.Run("run", mode, "--", "true").Succeeded();
    }

    [Theory, BothModes]
    public async Task An_activated_socket_reaches_gunicorn_and_no_helper(string mode)
    {
        var port = Sandbox.FreePort();
        box.Variables["WATCHDOG_USEC"] = "60000000";
        const string Look = $"#!/bin/sh\n{ShowSystemdVariables} >seen; ls -l /proc/$$/fd | grep ' 3 -> socket' >>seen; true";
        box.Write("migrations/002_look.sh", Look, executable: true);
        box.Write("app.py", "def app(request, start):\n    start('200 OK', [])\n    return [b'activated']");
        box.Write(
            "activate.py",
            $"""
            import os, socket, sys
            os.closerange(3, 1024)
            listener = socket.create_server(("127.0.0.1", {port}))
            assert listener.fileno() == 3
            listener.set_inheritable(True)
            os.environ.update(LISTEN_FDS="1", LISTEN_PID=str(os.getpid()), LISTEN_FDNAMES="web")
            print("listening", flush=True)
            os.execv(sys.argv[1], sys.argv[1:])
            """
        );
        box.StartProgram(
                "/usr/bin/python3",
                "activate.py",
                Repository.Dbwrap,
                "run",
                mode,
                "--",
                "gunicorn",
                "--bind=unix:unused",
                "app:app"
            )
            .WaitForOutput("listening");

        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        Assert.Equal("activated", await client.GetStringAsync(new Uri($"http://127.0.0.1:{port}/")));
        Assert.Equal("", box.Read("seen"));
    }

    [Fact]
    public void Log_lines_carry_priorities_only_on_the_journals_own_stream()
    {
        const string Run = "$DBWRAP run --supervise --restart always --max-restarts 0 false";

        box.StartShell($"touch journal; export JOURNAL_STREAM=$(stat -c %d:%i journal); {Run} 2>journal; {Run} 2>other").Wait();

        Assert.All(box.Read("journal").Lines(), line => Assert.Matches("^<[2-7]>", line));
        Assert.StartsWith("<2>fatal:", box.Read("journal").Lines()[^1], StringComparison.Ordinal);
        Assert.StartsWith("fatal:", box.Read("other").Lines()[^1], StringComparison.Ordinal);
    }
}
