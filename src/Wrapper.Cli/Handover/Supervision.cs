using Wrapper.Cli.Background;
using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Output;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Cli.Handover;

/// <summary>
/// Both ends of the exec into the supervisor, which reads neither settings nor databases but leaves that to its children.
/// </summary>
internal static class Supervision
{
    public static SupervisorPlan Plan(Policy policy, Settings settings, bool hasBackgroundWork) =>
        new(policy)
        {
            Gate = policy.Restart == Restart.Never ? null : ErrandFor(RunCommand.BeforeRestart, settings),
            Probe = policy.Health is null ? null : ErrandFor(HealthCommand.Definition, settings),
            Background = hasBackgroundWork ? ErrandFor(BackgroundRunCommand.Definition, settings, BackgroundSettings.ByRole.Flag) : null,
            LogFormat = settings.Text(GeneralSettings.LogFormat)!,
            LogLevel = settings.Text(GeneralSettings.LogLevel)!,
        };

    public static int Run(int wordCount, Logging logging)
    {
        Self.RestoreName();
        var plan = SupervisorPlan.Receive();
        var flags = new Dictionary<string, SettingValue>
        {
            [GeneralSettings.LogFormat.Name] = new([plan.LogFormat], GeneralSettings.LogFormat.Flag),
            [GeneralSettings.LogLevel.Name] = new([plan.LogLevel], GeneralSettings.LogLevel.Flag),
        };
        logging.Configure(new Settings(flags, _ => null, new ConfigFile()));
        return new Supervisor(plan, wordCount, logging.Log).Run();
    }

    /// <summary>The child reads the variables and the file for itself, so it only needs the flags.</summary>
    private static Errand ErrandFor(Command command, Settings settings, params string[] moreFlags)
    {
        var flags = command.AllSettings.SelectMany(setting =>
            (settings.FromFlag(setting)?.Values ?? []).Select(value => $"{setting.Flag}={value}")
        );
        return new Errand(command.Name, [.. flags, .. moreFlags]);
    }
}
