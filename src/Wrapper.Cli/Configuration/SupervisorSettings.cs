using System.Globalization;
using Wrapper.Processes.Supervising;
using RestartMode = Wrapper.Processes.Supervising.RestartMode;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// The settings of <c>dbwrap run --supervise</c>. Normally dbwrap replaces itself with the application. With <c>--supervise</c>, dbwrap
/// stays as the application's parent process, and these settings say when it stops and restarts the application.
/// </summary>
internal static class SupervisorSettings
{
    public static readonly Setting Supervise = new("supervise", ValueName: null, "Keep dbwrap running, for restarts and health checks")
    {
        Topic = SettingTopic.Supervising,
        Details = "With this setting, dbwrap stays as the application's parent process, and forwards signals to it. "
            + "Without this setting, dbwrap replaces itself with the application.",
    };

    public static readonly Setting StopTimeout = new("stop-timeout", "TIME", "Kill the application if it has not stopped in this time")
    {
        Topic = SettingTopic.Supervising,
        Default = "8s",
    };

    public static readonly Setting Restart = new("restart", "never|unexpected|always", "When to restart the application")
    {
        Topic = SettingTopic.Supervising,
        Default = "never",
        Details = "`unexpected` restarts the application when its exit code is not one of --exit-codes, or when it has become unhealthy.",
    };

    public static readonly Setting ExitCodes = new("exit-codes", "CODE,...", "The exit codes that count as expected")
    {
        Topic = SettingTopic.Supervising,
        Default = "0",
        IsRepeatable = true,
    };

    public static readonly Setting MaxRestarts = new("max-restarts", "N", "Give up after this many restarts in a row")
    {
        Topic = SettingTopic.Supervising,
        Default = "3",
    };

    public static readonly Setting RestartDelay = new("restart-delay", "TIME", "The pause before the first restart")
    {
        Topic = SettingTopic.Supervising,
        Default = "500ms",
        Details = "The pause doubles with each restart in a row, up to 30 seconds.",
    };

    public static readonly Setting StableAfter =
        new("stable-after", "TIME", "Reset the restart count once the application has run this long")
        {
            Topic = SettingTopic.Supervising,
            Default = "60s",
            Details = "With 0, the count is never reset.",
        };

    /// <summary>The settings that have an effect on <c>dbwrap run</c> only together with <see cref="Supervise"/>.</summary>
    public static readonly Setting[] RequiringSupervise =
    [
        StopTimeout,
        Restart,
        ExitCodes,
        MaxRestarts,
        RestartDelay,
        StableAfter,
        .. HealthSettings.All,
    ];

    /// <summary>Reads the rules for stopping and restarting the application. Returns null without <c>--supervise</c>.</summary>
    public static SupervisorPolicy? ReadPolicy(Settings settings)
    {
        if (!settings.IsOn(Supervise))
        {
            RefuseFlagsThatRequireSupervise(settings);
            return null;
        }

        return new SupervisorPolicy
        {
            StopTimeout = settings.GetDuration(StopTimeout),
            Restart = ReadRestartMode(settings),
            ExpectedExitCodes = ReadExitCodes(settings),
            MaxRestarts = settings.GetNumber(MaxRestarts),
            RestartDelay = settings.GetDuration(RestartDelay),
            StableAfter = settings.GetDuration(StableAfter),
            Health = HealthSettings.ReadPolicy(settings),
        };
    }

    /// <summary>
    /// Refuses a flag that would have no effect. The same setting in an environment variable or in dbwrap.toml is not refused, because it
    /// might be meant for another command, such as <c>dbwrap health</c>.
    /// </summary>
    private static void RefuseFlagsThatRequireSupervise(Settings settings)
    {
        foreach (var setting in RequiringSupervise)
        {
            if (settings.FindFlag(setting) is not null)
            {
                throw new WrapperException(
                    ExitCode.Usage,
                    $"{setting.Flag} has no effect without --supervise.",
                    "Add --supervise, or leave it out."
                );
            }
        }
    }

    private static RestartMode ReadRestartMode(Settings settings)
    {
        var choice = settings.GetChoice(Restart, "never", "unexpected", "always");
        return choice switch
        {
            "always" => RestartMode.Always,
            "unexpected" => RestartMode.Unexpected,
            _ => RestartMode.Never,
        };
    }

    private static byte[] ReadExitCodes(Settings settings)
    {
        const string Advice = "Write numbers from 0 to 255, separated by commas.";

        var words = settings.GetCommaSeparatedWords(ExitCodes);
        if (words.Count == 0)
        {
            throw settings.CreateInvalidValueError(ExitCodes, Advice);
        }

        var exitCodes = new List<byte>();
        foreach (var word in words)
        {
            if (!byte.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var exitCode))
            {
                throw settings.CreateInvalidValueError(ExitCodes, Advice);
            }

            exitCodes.Add(exitCode);
        }

        return exitCodes.ToArray();
    }
}
