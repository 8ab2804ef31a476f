using System.Diagnostics;
using static Wrapper.BlackBoxTests.Processes.Deployment;

namespace Wrapper.BlackBoxTests.Processes;

/// <summary>A root without CAP_KILL, as in a container that has dropped its capabilities.</summary>
public sealed class CapabilityTests : IDisposable
{
    private readonly Sandbox box = Create();

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData("--user=4711 --")]
    [InlineData("-- setpriv --reuid=4711")]
    public void Signals_reach_an_application_of_another_user_and_what_it_leaves_behind(string asUser)
    {
        box.Write("worker", $"trap 'echo worker; exit' TERM; {ReadyAndIdle}")
            .Write("app", "trap 'echo reloaded' USR1; trap 'echo main; exit 0' TERM; setsid bash worker & while :; do wait; done");
        var child = Start($"--stop-timeout=1h {asUser} bash app").WaitForOutput("ready");

        child.Send(Signal.Usr1).WaitForOutput("reloaded").Send(Signal.Term);

        Assert.Equal("ready\nreloaded\nmain\nworker\n", child.Wait().Succeeded().Output);
    }

    [Fact]
    public void An_application_of_another_user_is_killed_when_it_does_not_stop()
    {
        var child = Start("--stop-timeout=200ms --user=4711 -- sh -c 'trap \"\" TERM; echo ready; exec sleep 1000'").WaitForOutput("ready");

        Assert.DoesNotContain("cannot be killed", child.Send(Signal.Term).Wait().Exited(137, "Killing").Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_health_command_of_another_user_is_stopped_when_it_takes_too_long()
    {
        box.StartShell("install --owner=4711 /dev/null checks").Wait().Succeeded();
        box.Write("check", "test -s checks && exit; trap 'echo stopped >checks; exit' TERM; sleep 1000 & wait");

        Start("--user=4711 --health-command='bash check' --health-timeout=2s -- sleep 1000").WaitForLog("is healthy");

        Assert.Equal("stopped\n", box.Read("checks"));
    }

    [Fact]
    public void A_process_out_of_reach_is_named_with_the_remedy_and_gets_the_whole_time_to_die_after_a_quiet_spell()
    {
        box.Write(
            "app.py",
            """
            import os, time
            os.setresuid(4711, 4711, 4711)
            print("ready", flush=True)
            os.closerange(0, 3)
            while os.path.exists("app.py"):
                time.sleep(0.1)
            """
        );
        box.StartShell("install --owner=4711 --mode=4500 /usr/bin/python3 python").Wait().Succeeded();
        var child = Start("--stop-timeout=0.2s -- ./python app.py", without: "-kill,-setuid").WaitForOutput("ready");
        Thread.Sleep(TimeSpan.FromSeconds(5.5));
        var clock = Stopwatch.StartNew();

        child.Send(Signal.Term).Wait().Exited(137, "Cannot send signal 15", "CAP_KILL", "cannot be killed");

        Assert.InRange(clock.Elapsed, TimeSpan.FromSeconds(5.2), TimeSpan.MaxValue);
    }

    private Child Start(string words, string without = "-kill") =>
        box.StartShell($"exec setpriv --bounding-set={without} $DBWRAP run --supervise {words}");
}
