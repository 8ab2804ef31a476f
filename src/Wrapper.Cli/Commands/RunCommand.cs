using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.Processes;

namespace Wrapper.Cli.Commands;

internal static class RunCommand
{
    public static Command Definition =>
        new("run", "Wait, migrate, then start the application", Run)
        {
            TakesApplication = true,
            Settings = [.. GateSettings.OfRun, .. HandoverSettings.All, BackgroundSettings.BatchPause],
            Examples =
            [
                "dbwrap run -- node server.js",
                "dbwrap run --user app -- gunicorn app:app",
                "dbwrap run --supervise --restart unexpected --health-url http://127.0.0.1:8000/health -- node server.js",
            ],
        };

    /// <summary>The proof alone, as the supervisor asks for it.</summary>
    public static Command BeforeRestart =>
        new("__gate", "Wait and migrate before a restart", ProveAgain)
        {
            Hidden = true,
            Settings = [.. GateSettings.OfRun, HandoverSettings.User],
        };

    private static int Run(Invocation invocation)
    {
        ApplicationCommand.DropEarlySignals();
        var settings = invocation.Settings;
        var (account, policy) = (HandoverSettings.ReadAccount(settings), HandoverSettings.ReadPolicy(settings));
        var supervisor = policy is null ? null : Supervision.Plan(policy, settings);
        var health = policy is null ? null : HandoverSettings.ReadHealthCheck(settings);

        // Only a child uses it, but a wrong value should end the start.
        settings.Duration(BackgroundSettings.BatchPause);
        throw DeploymentOf(invocation).Run(new Handover(invocation.Arguments.Count, account, supervisor, health, invocation.Signals));
    }

    private static int ProveAgain(Invocation invocation)
    {
        DeploymentOf(invocation).Prove(HandoverSettings.ReadAccount(invocation.Settings));
        return 0;
    }

    private static Deployment DeploymentOf(Invocation invocation) =>
        Duties.Deployment(invocation, [.. DatabaseEntry.Select(invocation).SelectMany(Duties.OfRole)]);
}
