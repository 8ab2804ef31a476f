using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;
using Wrapper.Processes.Supervising;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap health</c>: checks the application once, and prints "healthy", or "unhealthy" with the reason.
/// Docker's HEALTHCHECK can call it. <c>dbwrap run --supervise</c> also calls it for each of its checks, and reads the reason from the
/// output.
/// </summary>
internal static class HealthCommand
{
    public static Command Definition =>
        new Command("health", "Check once whether the application is healthy", Run)
        {
            Group = CommandGroup.Deploying,
            Description = "Requests a URL or runs a command, and exits with 0 if the application is healthy and with 1 if it is not. "
                + "It is made for Docker's HEALTHCHECK, and needs no database, shell or curl.",
            Examples = ["dbwrap health --health-url http://127.0.0.1:8000/health", "dbwrap health --health-command 'celery inspect ping'"],
            AdditionalSettings = [.. HealthSettings.ForOneCheck, UserSettings.User],
            UsedGlobalSettings = GeneralSettings.All,
            SettingsShownFirst = HealthSettings.ForOneCheck,
        };

    private static int Run(Invocation invocation)
    {
        var check = HealthSettings.ReadCheck(invocation.Settings);
        if (check is null)
        {
            throw new WrapperException(
                ExitCode.Usage,
                "There is nothing to check.",
                "Give --health-url or --health-command, or set DBWRAP_HEALTH_URL, which `dbwrap run --supervise` reads too."
            );
        }

        // With --user, a health command runs as that Linux user.
        var account = UserSettings.ReadAccount(invocation.Settings);
        var problem = check.Run(account, invocation.Context.StopToken);
        if (problem is null)
        {
            invocation.Output.WriteLine("healthy");
            return (int)ExitCode.Success;
        }

        var maskedProblem = invocation.Logging.Secrets.Mask(problem);
        invocation.Output.WriteLine(Supervisor.UnhealthyPrefix + maskedProblem);
        return (int)ExitCode.CheckFailed;
    }
}
