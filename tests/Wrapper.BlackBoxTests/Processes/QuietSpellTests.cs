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
}
