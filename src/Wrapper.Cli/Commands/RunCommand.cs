using Wrapper.Cli.Background;
using Wrapper.Cli.Handover;
using Wrapper.Processes;

namespace Wrapper.Cli.Commands;

internal static class RunCommand
{
    public static Command Definition =>
        new("run", "Wait, migrate, then start the application", Run)
        {
            TakesApplication = true,
            Settings = [.. Gate.Settings, .. HandoverSettings.All, BackgroundSettings.BatchPause],
            Examples =
            [
                "dbwrap run -- node server.js",
                "dbwrap run --user app -- gunicorn app:app",
                "dbwrap run --supervise --restart unexpected --health-url http://127.0.0.1:8000/health -- node server.js",
            ],
        };

    /// <summary>The gate alone, as the supervisor runs it.</summary>
    public static Command BeforeRestart =>
        new("__gate", "Wait and migrate before a restart", PassGateAgain)
        {
            Hidden = true,
            Settings = [.. Gate.Settings, HandoverSettings.User],
        };

    private static int Run(Invocation invocation)
    {
        ApplicationCommand.DropEarlySignals();
        var settings = invocation.Settings;
        var account = HandoverSettings.ReadAccount(settings);
        var policy = HandoverSettings.ReadPolicy(settings);

        // Only a child uses it, but a wrong value should end the start.
        settings.Duration(BackgroundSettings.BatchPause);
        var gate = Gate.Prepare(invocation);
        var application = new ApplicationCommand(invocation.Arguments.Count, account);
        application.Check();
        if (policy?.Health is not null)
        {
            HealthCheck.From(settings)!.RequireCommand();
        }

        GatePassage.Pass(gate, invocation, account, supervised: policy is not null);
        invocation.Context.Progress.Post(activity: null);

        // An exec comes back only with its failure.
        throw policy is null
            ? application.Exec(invocation.Signals)
            : application.ExecSupervisor(Supervision.Plan(policy, settings, gate.HasBackgroundWork), invocation.Signals);
    }

    private static int PassGateAgain(Invocation invocation)
    {
        GatePassage.Pass(Gate.Prepare(invocation), invocation, HandoverSettings.ReadAccount(invocation.Settings), supervised: true);
        return 0;
    }
}
