namespace Wrapper.BlackBoxTests.Processes;

/// <summary>All helpers are run in the same way. The health command is the simplest of them.</summary>
public sealed class HelperProgramTests : IDisposable
{
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData(Signal.Kill)]
    [InlineData(Signal.Term)]
    public void Nothing_of_a_helper_outlives_dbwrap(Signal signal)
    {
        var child = Start("trap '' TERM; (setsid sleep 1000 & echo $! >daemon); sleep 1000 & echo $! >worker; echo $$ >main; wait");
        int[] processes = [box.ProcessIn("daemon"), box.ProcessIn("worker"), box.ProcessIn("main")];

        child.Send(signal).Wait().Exited(128 + (int)signal);

        Eventually.True(() => !processes.Any(Proc.IsAlive));
    }

    [Fact]
    public void A_stop_reaches_the_command_for_which_a_script_waits()
    {
        box.Write("migrations/001_slow.sh", "#!/bin/bash\ntrap : TERM\nbash worker\nexit 1\n", executable: true);
        box.Write("worker", "trap 'touch told; exit' TERM; echo $$ >started; while :; do sleep 0.1 & wait; done");
        var child = box.Start("up");
        box.ProcessIn("started");

        child.Send(Signal.Term).Wait().Exited(143);

        Assert.True(File.Exists(box.PathOf("told")));
    }

    [Fact]
    public void A_daemon_that_holds_the_output_does_not_keep_dbwrap_waiting()
    {
        Start("setsid sleep 1000 & echo $! >daemon").Wait().Succeeded();

        Assert.False(Proc.IsAlive(box.ProcessIn("daemon")));
    }

    [Fact]
    public void A_helper_that_takes_too_long_is_stopped() =>
        Assert.Equal(
            "unhealthy: sleep did not finish within 100ms\n",
            box.Run("health", "--health-command=sleep 1000", "--health-timeout=100ms").Exited(1).Output
        );

    [Fact]
    public void A_helper_starts_with_no_signal_blocked_or_ignored()
    {
        box.Run("health", "--health-command=cp /proc/self/status status", "--health-timeout=0").Succeeded();

        Assert.Contains("SigBlk:\t0000000000000000\nSigIgn:\t0000000000000000", box.Read("status"), StringComparison.Ordinal);
    }

    private Child Start(string script) => box.Write("helper", script).Start("health", "--health-command=bash helper", "--health-timeout=0");
}
