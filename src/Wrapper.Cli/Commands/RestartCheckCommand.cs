using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap __gate</c>: the internal command that the supervisor runs as a child process before it restarts the application.
/// Like <c>dbwrap run</c>, it waits for the database, brings the schema up to date and runs the before-start steps. Then it exits, and
/// the supervisor restarts the application only if the exit code is 0.
/// </summary>
internal static class RestartCheckCommand
{
    public static Command Definition =>
        new Command("__gate", "Wait and migrate before a restart", Run)
        {
            Group = CommandGroup.Internal,
            Description = "Checks the database again before `dbwrap run --supervise` restarts the application. Only dbwrap calls it.",
            TakesApplication = true,
            SpecificSettings = [.. MigrationSettings.ForRunCommand, .. EntrypointSettings.ForRestartCheck],
            EffectiveGlobalSettings = GlobalSettings.All,
        };

    private static int Run(Invocation invocation)
    {
        // The supervisor passes the application's whole command as one word. Only conditions such as "command:web *" need it.
        var invocationWithApplication = invocation with { ApplicationText = invocation.Arguments[0] };

        var deployment = RoleDeployment.Create(invocationWithApplication, [.. StepPoints.UnderLock, StepPoints.BeforeStart]);
        deployment.Prove();
        return (int)ExitCode.Success;
    }
}
