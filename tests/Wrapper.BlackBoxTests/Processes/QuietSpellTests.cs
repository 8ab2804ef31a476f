using System.Diagnostics;
using System.Globalization;
using static Wrapper.BlackBoxTests.Processes.Deployment;

namespace Wrapper.BlackBoxTests.Processes;

/// <summary>Each limit counts from its event, however long nothing happened before. Passing time is the subject, so these sleep.</summary>
public sealed class QuietSpellTests : IDisposable
{
    private const string CleansUp = $"trap 'sleep 0.3; touch saved; exit 0' TERM; {ReadyAndIdle}";

    /// <summary>Longer than the limits of 3s below, and than a helper's grace.</summary>
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(3.5);

    private readonly Sandbox box = Create();

    public void Dispose() => box.Dispose();

    [Fact]
    public void An_application_has_the_whole_stop_timeout()
    {
        var child = box.Supervise(CleansUp, "--stop-timeout=3s").WaitForOutput("ready");
        Thread.Sleep(Quiet);

        child.Send(Signal.Term).Wait().Succeeded();

        Assert.True(File.Exists(box.PathOf("saved")));
    }

    [Fact]
    public void An_external_migrator_has_its_whole_grace()
    {
        using var project = new Sandbox().Write("migrate", CleansUp);
        var child = project.Start("up", "--migrate-command=bash migrate").WaitForLog("ready");
        Thread.Sleep(Quiet);

        child.Send(Signal.Term).Wait().Exited(143);

        Assert.True(File.Exists(project.PathOf("saved")));
    }

    [Fact]
    public void What_an_application_leaves_behind_has_the_whole_stop_timeout()
    {
        var child = box.Write("worker", CleansUp).Supervise("bash worker & read; exit 5", "--stop-timeout=3s").WaitForOutput("ready");
        Thread.Sleep(Quiet);

        child.Type("\n").Wait().Exited(5);

        Assert.True(File.Exists(box.PathOf("saved")));
    }

    [Fact]
    public void A_restart_waits_for_the_whole_delay()
    {
        var child = box.Supervise("test -e ran && exit; touch ran; echo ready; read; exit 1", "--restart=unexpected", "--restart-delay=3s")
            .WaitForOutput("ready");
        Thread.Sleep(Quiet);
        var clock = Stopwatch.StartNew();

        child.Type("\n").Wait().Succeeded("restart 1 of 3");

        Assert.InRange(clock.Elapsed, TimeSpan.FromSeconds(3), TimeSpan.MaxValue);
    }

    [Fact]
    public void A_quiet_run_counts_as_stable()
    {
        const string Script = "echo >>runs; case $(wc -l <runs) in 1) exit 1 ;; 2) sleep 3.5; exit 1 ;; esac";

        box.Supervise(Script, "--restart=unexpected", "--max-restarts=1", "--restart-delay=0", "--stable-after=3s").Wait().Succeeded();

        Assert.Equal("\n\n\n", box.Read("runs"));
    }

    [Theory]
    [InlineData("0.3", "ready\n")]
    [InlineData("3.5", "ready\nready\n")]
    public void The_time_to_answer_QUIT_runs_from_the_signal_to_the_exit(string seconds, string runs)
    {
        box.Write("app", $"test -e ran && echo ready && exit; touch ran; trap 'sleep {seconds}; exit 1' QUIT; {ReadyAndIdle}");
        var child = box.StartShell("exec env --default-signal $DBWRAP run --supervise --restart=unexpected --stop-timeout=3s bash app")
            .WaitForOutput("ready");
        Thread.Sleep(Quiet);

        Assert.Equal(runs, child.Send(Signal.Quit).Wait().Output);
    }

    [Fact]
    public void The_health_interval_begins_when_a_slow_check_ends()
    {
        box.Write("check", "cut -d' ' -f1 /proc/uptime >>times; test -e slept && exit; sleep 1.5; touch slept")
            .Supervise(ReadyAndIdle, "--health-command=bash check", "--health-interval=1s", "--health-timeout=0");

        Eventually.True(() => File.Exists(box.PathOf("slept")) && box.Read("times").Lines().Length >= 2);

        var times = box.Read("times").Lines().Select(time => double.Parse(time, CultureInfo.InvariantCulture)).ToList();
        Assert.InRange(times[1] - times[0], 2.48, double.MaxValue);
    }

    [Fact]
    public void The_start_timeout_of_a_restart_leaves_out_the_wait_for_the_database()
    {
        const string Script = $"test -e migrations/002_slow.sh || {{ read; mv slow migrations/002_slow.sh; exit 1; }}; {ReadyAndIdle}";
        box.Write("slow", "#!/bin/sh\nsleep 3.5", executable: true);
        var child = box.Supervise(Script, "--health-command=true", "--start-timeout=3s", "--restart=always").WaitForLog("is healthy");

        child.Type("\n").WaitForOutput("ready");

        Eventually.True(() => child.Error.Split("is healthy").Length > 2 || child.HasExited);
        Assert.DoesNotContain("did not turn healthy", child.Send(Signal.Term).Wait().Exited(143).Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_log_that_nobody_reads_for_a_while_takes_nothing_from_the_stop_timeout()
    {
        // The first check passes. The second leaves the log's pipe full, and fails.
        box.Write("app", $"echo $$ >main; {CleansUp}")
            .Write("check", "mkdir checked && exit; timeout 0.5 cat /dev/zero >/proc/$(cat main)/fd/2; touch full; exit 1");
        var child = box.StartShell(
            "$DBWRAP run --supervise --stop-timeout=3s --health-command='bash check' --health-interval=200ms --health-retries=1 "
                + "--health-timeout=0 bash app 2> >(until test -e drain; do sleep 0.05; done; tr -d '\\0' >&2)"
        );
        Eventually.True(() => File.Exists(box.PathOf("full")));
        Thread.Sleep(Quiet);

        box.Write("drain", "");

        child.Wait().Exited(1, "is unhealthy");
        Assert.True(File.Exists(box.PathOf("saved")));
    }
}
