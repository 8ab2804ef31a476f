using Wrapper.Cli.Configuration;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Cli.Commands;

/// <summary>
/// Starts the supervisor of <c>dbwrap run --supervise</c>. The supervisor runs the application as its child, checks its health and restarts
/// it.
/// <para>
/// After migrating, dbwrap calls <see cref="CreatePlan"/>, and stores the plan in an environment variable. The plan contains the
/// supervisor's instructions. dbwrap then executes itself again, which frees the memory that the migrations used. The new process calls
/// <see cref="RunSupervisor"/>. The supervisor never reads settings or opens a database. For such work, it runs a dbwrap command from the
/// plan as a child process.
/// </para>
/// </summary>
internal static class SupervisorLaunch
{
    // The whole plan must fit into one environment variable, so the application's command is cut to this many characters.
    private const int MaxApplicationTextLength = 8000;

    /// <summary>Creates the supervisor's instructions, with the commands for health checks and for the check before a restart.</summary>
    public static SupervisorPlan CreatePlan(SupervisorPolicy policy, Invocation invocation)
    {
        var settings = invocation.Settings;
        var canRestart = policy.Restart != RestartMode.Never;
        var checksHealth = policy.Health is not null;
        return new SupervisorPlan(policy)
        {
            RestartCheck = canRestart ? CreateRestartCheck(invocation) : null,
            HealthCheck = checksHealth ? CreateChildCommand(HealthCommand.Definition, settings) : null,
            LogFormat = GeneralSettings.ReadLogFormat(settings),
            LogLevel = GeneralSettings.ReadLogLevel(settings),
        };
    }

    /// <summary>Describes the <c>dbwrap background run</c> process that runs beside the application for one database.</summary>
    public static Sidecar CreateBackgroundRunner(Settings settings, string databaseName)
    {
        var databaseFlag = $"{DatabaseSettings.Database.Flag}={databaseName}";
        var childCommand = CreateChildCommand(BackgroundRunCommand.Definition, settings, databaseFlag);
        return Sidecar.ForInternalCommand("Background migrations", childCommand);
    }

    /// <summary>Runs this process as the supervisor, until the application has ended and will not be restarted.</summary>
    /// <param name="applicationWordCount">How many words at the end of this process's command line are the application's command.</param>
    /// <returns>The exit code.</returns>
    public static int RunSupervisor(int applicationWordCount, Logging logging)
    {
        // Without this call, ps would show the process as "exe", because it was executed through /proc/self/exe.
        SelfExec.RestoreProcessName();

        var plan = SupervisorPlan.ReadFromEnvironment();
        logging.Configure(plan.LogFormat, plan.LogLevel);

        var supervisor = new Supervisor(plan, applicationWordCount, logging.Log);
        return supervisor.Run();
    }

    /// <summary>Describes the command that checks the databases again before the application is restarted.</summary>
    private static InternalCommand CreateRestartCheck(Invocation invocation)
    {
        var leadingCharacters = invocation.ApplicationText.EnumerateRunes().Take(MaxApplicationTextLength);
        var applicationText = string.Concat(leadingCharacters);
        return CreateChildCommand(RestartCheckCommand.Definition, invocation.Settings, "--", applicationText);
    }

    /// <summary>
    /// Builds a dbwrap command line for the supervisor to run as a child. It repeats this process's flags, if the command accepts them. The
    /// child reads the environment variables and the settings file itself.
    /// </summary>
    private static InternalCommand CreateChildCommand(Command command, Settings settings, params string[] finalWords)
    {
        var words = new List<string>();
        foreach (var setting in command.AcceptedSettings)
        {
            var flagValues = settings.FindFlag(setting)?.Values ?? [];
            foreach (var value in flagValues)
            {
                words.Add($"{setting.Flag}={value}");
            }
        }

        words.AddRange(finalWords);
        return new InternalCommand(command.Name, words);
    }
}
