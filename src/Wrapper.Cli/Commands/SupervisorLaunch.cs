using Wrapper.Cli.Configuration;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Cli.Commands;

/// <summary>
/// Both ends of the exec into the supervisor, which reads neither settings nor databases but leaves that to its children.
/// </summary>
internal static class SupervisorLaunch
{
    private const int LongestCommand = 8000;
    /// <param name="application">Its words, which conditions may ask about.</param>
    public static SupervisorPlan Plan(Policy policy, Settings settings, string application) =>
        new(policy)
        {
            Gate = policy.Restart == Restart.Never ? null : ErrandFor(RunCommand.BeforeRestart, settings, "--", Shortened(application)),
            Probe = policy.Health is null ? null : ErrandFor(HealthCommand.Definition, settings),
            LogFormat = GeneralSettings.ReadLogFormat(settings),
            LogLevel = GeneralSettings.ReadLogLevel(settings),
        };

    public static Companion BackgroundRunner(Settings settings, string database) =>
        Companion.Of(
            "Background migrations",
            ErrandFor(BackgroundRunCommand.Definition, settings, $"{DatabaseSettings.Database.Flag}={database}")
        );

    public static int Run(int wordCount, Logging logging)
    {
        Self.RestoreName();
        var plan = SupervisorPlan.Receive();
        logging.Configure(plan.LogFormat, plan.LogLevel);
        return new Supervisor(plan, wordCount, logging.Log).Run();
    }

    /// <summary>The whole plan has to fit into one variable.</summary>
    private static string Shortened(string text) => string.Concat(text.EnumerateRunes().Take(LongestCommand));

    /// <summary>The child reads the variables and the file for itself, so it only needs the flags.</summary>
    private static Errand ErrandFor(Command command, Settings settings, params string[] moreFlags)
    {
        var flags = command.AllSettings.SelectMany(setting =>
            (settings.FromFlag(setting)?.Values ?? []).Select(value => $"{setting.Flag}={value}")
        );
        return new Errand(command.Name, [.. flags, .. moreFlags]);
    }
}
