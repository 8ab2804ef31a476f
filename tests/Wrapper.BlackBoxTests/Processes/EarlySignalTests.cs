using static Wrapper.BlackBoxTests.Processes.Deployment;

namespace Wrapper.BlackBoxTests.Processes;

/// <summary>Signals that ask an application to reload or to reopen its logs, sent while there is no application.</summary>
public sealed class EarlySignalTests : IDisposable
{
    private const string HeldMigration = "#!/bin/sh\necho holding; until test -e go; do sleep 0.02; done";

    private static readonly int[] Requests = [1, 10, 12, 14, 16, 26, 27, 28, 29, 30, .. Enumerable.Range(34, 31)];

    private readonly Sandbox box = Create();

    public void Dispose() => box.Dispose();

    [Theory, BothModes]
    public void A_role_that_waits_drops_them(string mode)
    {
        box.Write("app.db", "");
        var child = Start($"{mode} --service=worker --migration-service=web -- echo started").WaitForLog("Waiting for");

        SendRequests(child.Id);
        box.Run("up").Succeeded();

        Assert.Equal("started\n", child.Wait().Succeeded().Output);
    }

    [Theory, BothModes]
    public void They_do_not_interrupt_a_migration(string mode)
    {
        box.Write("migrations/002_held.sh", HeldMigration, executable: true);
        var child = Start($"{mode} -- echo started").WaitForLog("holding");

        SendRequests(child.Id);
        box.Write("go", "");

        Assert.Equal("started\n", child.Wait().Succeeded().Output);
    }

    [Fact]
    public void The_check_before_a_restart_drops_them_too()
    {
        box.Write("held", HeldMigration, executable: true)
            .Write("app", "test -e held || exec echo again; mv held migrations/002_held.sh; exit 1");
        var child = Start("--supervise --restart=unexpected --restart-delay=0 -- bash app").WaitForLog("holding");

        Proc.Children(child.Id).Append(child.Id).ToList().ForEach(SendRequests);
        box.Write("go", "");

        Assert.Equal("again\n", child.Wait().Succeeded("restart 1 of 3").Output);
    }

    [Fact]
    public void On_a_terminal_HUP_still_ends_the_wait()
    {
        box.Write("app.db", "");
        const string Script = "env --default-signal \"$0\" run --service=worker --migration-service=web true & echo $! >id; wait $!";
        var terminal = box.StartOnTerminal("/bin/bash", "-c", Script, Repository.Dbwrap).WaitForOutput("Waiting for");

        Child.Send(box.ProcessIn("id"), Signal.Hup);

        terminal.WaitUntouched().Exited(129);
    }

    private static void SendRequests(int id) => Array.ForEach(Requests, signal => Child.Send(id, (Signal)signal));

    private Child Start(string words) => box.StartShell($"exec env --default-signal $DBWRAP run {words}");
}
