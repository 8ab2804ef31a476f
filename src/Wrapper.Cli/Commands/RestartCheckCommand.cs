using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap __gate</c>: an internal command that checks the databases before the application is restarted. The supervisor process of
/// <c>dbwrap run --supervise</c> runs it as a child. The command waits for the database, brings the schema up to date, and runs the user's
/// <c>--before-start</c> commands. The restart happens only if the exit code is 0.
/// </summary>
internal static class RestartCheckCommand
{
    public static Command Definition =>
        new Command("__gate", "Wait and migrate before a restart", Run)
        {
            Group = CommandGroup.Internal,
            Description = "Checks the database again before `dbwrap run --supervise` restarts the application. Only dbwrap calls it.",
            TakesApplication = true,
            AdditionalSettings = [.. MigrationSettings.ForRunCommand, .. EntrypointSettings.ForRestartCheck],
            UsedGlobalSettings = GlobalSettings.All,
        };

    private static int Run(Invocation invocation)
    {
        // The application is not started here. Its command line arrives as one argument, and is needed only to test conditions such as
        // --migrate-if "command:web *".
        var invocationWithApplication = invocation with { ApplicationText = invocation.Arguments[0] };

        // A step is an extra command that the user has configured, and its point says when it runs. UnderLock means the points just before
        // and after the migrations.
        string[] stepPoints = [.. StepPoints.UnderLock, StepPoints.BeforeStart];
        var deployment = RoleDeployment.Create(invocationWithApplication, stepPoints);

        // Prove() does all the waiting and migrating, and throws unless every database ends up with the required schema.
        deployment.Prove();
        return (int)ExitCode.Success;
    }
}
