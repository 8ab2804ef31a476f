using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;
using Wrapper.Processes.Supervising;

namespace Wrapper.Cli.Commands;

internal static class HealthCommand
{
    public static Command Definition =>
        new("health", "Check the application once, for Docker's HEALTHCHECK", Run)
        {
            Settings =
            [
                HandoverSettings.HealthUrl,
                HandoverSettings.HealthHeader,
                HandoverSettings.HealthCommand,
                HandoverSettings.HealthTimeout,
                HandoverSettings.User,
            ],
            Examples = ["dbwrap health --health-url http://127.0.0.1:8000/health", "dbwrap health --health-command 'celery inspect ping'"],
        };

    private static int Run(Invocation invocation)
    {
        var check = HandoverSettings.ReadHealthCheck(invocation.Settings)
            ?? throw new WrapperException(
                ExitCode.Usage,
                "There is nothing to check.",
                "Give --health-url or --health-command, or set DBWRAP_HEALTH_URL, which `dbwrap run --supervise` reads too."
            );
        var problem = check.Run(HandoverSettings.ReadAccount(invocation.Settings), invocation.Context.Stop);
        invocation.Output.Line(problem is null ? "healthy" : Supervisor.UnhealthyPrefix + invocation.Logging.Redaction.Apply(problem));
        return (int)(problem is null ? ExitCode.Success : ExitCode.Found);
    }
}
