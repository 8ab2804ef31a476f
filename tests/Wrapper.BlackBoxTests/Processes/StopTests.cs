using static Wrapper.BlackBoxTests.Processes.Deployment;

namespace Wrapper.BlackBoxTests.Processes;

/// <summary>A stop timeout of an hour shows that nobody waits for it: the test would run out of patience first.</summary>
public sealed class StopTests : IDisposable
{
    private readonly Sandbox box = Create();

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData(Signal.Term, 143)]
    [InlineData(Signal.Int, 130)]
    public void A_stop_signal_ends_the_application_and_no_restart_follows(Signal signal, int code)
    {
        var child = box.StartShell(
            "exec env --default-signal $DBWRAP run --supervise --restart always --stop-timeout 1h -- sh -c 'echo ready; exec cat'"
        );

        Assert.Equal("ready\n", child.WaitForOutput("ready").Send(signal).WaitUntouched().Exited(code).Output);
    }

    [Fact]
    public void An_application_that_cleans_up_gives_its_own_code()
    {
        var child = box.Supervise($"trap 'echo cleaned; exit 0' TERM; {ReadyAndIdle}", "--stop-timeout", "1h").WaitForOutput("ready");

        Assert.Equal("ready\ncleaned\n", child.Send(Signal.Term).Wait().Succeeded().Output);
    }

    [Theory]
    [InlineData("")]
    [InlineData("setsid")]
    public void A_worker_that_outlives_the_main_process_is_told_to_stop_and_waited_for(string detach)
    {
        box.Write("worker", $"trap 'echo finishing; until test -e finish; do sleep 0.02; done; echo finished; exit' TERM; {ReadyAndIdle}");
        var child = box.Supervise($"{detach} bash worker & exec sleep 1000", "--stop-timeout", "1h").WaitForOutput("ready");

        child.Send(Signal.Term).WaitForOutput("finishing");
        Assert.False(child.HasExited);
        box.Write("finish", "");

        Assert.EndsWith("finished\n", child.Wait().Exited(143).Output, StringComparison.Ordinal);
    }

    [Fact]
    public void What_a_worker_starts_while_it_stops_is_stopped_after_it()
    {
        box.Write("worker", $"trap 'trap - TERM; sleep 1000 & exit' TERM; {ReadyAndIdle}");

        box.Supervise("bash worker & exec sleep 1000", "--stop-timeout", "1h").WaitForOutput("ready").Send(Signal.Term).Wait().Exited(143);
    }

    [Fact]
    public void An_application_that_ignores_the_signal_is_killed_with_all_that_it_started()
    {
        var child = box.Supervise("trap '' TERM; (setsid sleep 1000 & echo $! >daemon); echo ready; sleep 1000", "--stop-timeout", "200ms");

        child.WaitForOutput("ready").Send(Signal.Term).Wait().Exited(137, "Killing the application", "--stop-timeout");

        Assert.False(Proc.IsAlive(box.ProcessIn("daemon")));
    }

    [Fact]
    public void What_an_application_leaves_behind_is_removed_and_its_code_is_kept()
    {
        box.Supervise("trap '' TERM; setsid sleep 1000 & echo $! >daemon; exit 5", "--stop-timeout", "200ms")
            .Wait()
            .Exited(5, "left behind");

        Assert.False(Proc.IsAlive(box.ProcessIn("daemon")));
    }

    [Fact]
    public void A_suspended_application_is_woken_to_stop()
    {
        var child = box.Supervise("trap 'exit 9' TERM; echo $$ >main; kill -STOP $$; sleep 0", "--stop-timeout", "1h");
        Eventually.True(() => Proc.State(box.ProcessIn("main")) == "T");

        child.Send(Signal.Term).Wait().Exited(9);
    }

    [Fact]
    public void Every_other_signal_is_forwarded_and_starts_no_stop_timer()
    {
        // All but KILL, STOP, CHLD, libc's own two, and those that mean stop.
        var signals = Enumerable.Range(1, 64).Except([9, 19, 17, 32, 33, 2, 15]).ToList();
        box.Write(
            "app.py",
            $$"""
            import signal
            wanted = {{{string.Join(',', signals)}}}
            signal.pthread_sigmask(signal.SIG_BLOCK, wanted)
            print("ready", flush=True)
            for _ in wanted:
                print(f"<{int(signal.sigwait(wanted))}>", flush=True)
            """
        );
        var child = box.Start("run", "--supervise", "--stop-timeout", "1ms", "--", "python3", "app.py").WaitForOutput("ready");

        foreach (var signal in signals)
        {
            Eventually.True(() => Proc.State(child.Id) == "S");
            child.Send((Signal)signal).WaitForOutput($"<{signal}>");
        }

        child.Wait().Succeeded();
    }

    [Fact]
    public void The_application_does_not_outlive_a_supervisor_that_is_killed()
    {
        var child = box.Supervise("echo $$ >main; exec sleep 1000");
        var application = box.ProcessIn("main");

        child.Send(Signal.Kill);

        Eventually.True(() => !Proc.IsAlive(application));
    }

    [Fact]
    public void A_child_that_the_process_had_before_is_neither_stopped_nor_waited_for()
    {
        box.StartShell("sleep 60 >/dev/null 2>&1 & echo $! >earlier; exec $DBWRAP run --supervise --stop-timeout 1h -- true")
            .Wait()
            .Succeeded();

        Assert.True(Proc.IsAlive(box.ProcessIn("earlier")));
        Child.Send(box.ProcessIn("earlier"), Signal.Kill);
    }

    [Fact]
    public void Orphans_are_adopted_and_reaped()
    {
        var child = box.Supervise($"(sleep 1000 & echo $! >orphan); {ReadyAndIdle}").WaitForOutput("ready");
        var orphan = box.ProcessIn("orphan");
        Assert.Equal(child.Id, Proc.Number(orphan, "PPid"));

        Child.Send(orphan, Signal.Kill);

        Eventually.True(() => Proc.State(orphan) is null);
        Assert.False(child.HasExited);
    }

    [Fact]
    public void The_application_leads_a_process_group_of_its_own() =>
        box.Run("run", "--supervise", "--", "python3", "-c", "import os; assert os.getpgrp() == os.getpid() != os.getpgid(os.getppid())")
            .Succeeded();

    [Theory, BothEngines]
    public void An_idle_supervisor_is_small_and_never_wakes(Engine engine)
    {
        using var project = Create(engine);
        var child = project.Supervise("echo ready; read; sleep 1.5; echo later; read").WaitForOutput("ready");
        Eventually.True(() => File.ReadAllText($"/proc/{child.Id}/wchan").Contains("sigtimedwait", StringComparison.Ordinal));
        var wakeups = Proc.Wakeups(child.Id);

        child.Type("\n").WaitForOutput("later");

        Assert.Equal(wakeups, Proc.Wakeups(child.Id));
        Assert.InRange(Proc.Number(child.Id, "VmRSS"), 1, 15_000);
    }
}
