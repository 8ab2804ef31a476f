using System.Globalization;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Cli.Configuration;

/// <summary>The settings of <c>run</c> that concern the application's process.</summary>
internal static class HandoverSettings
{
    public static readonly Setting Supervise = new("supervise", null, "Stay as the application's parent, in place of an exec");
    public static readonly Setting User = new("user", "NAME[:GROUP]", "Run the application, the steps and the health command as this user");
    public static readonly Setting StopTimeout = new("stop-timeout", "TIME", "How long it may take to stop before it is killed")
    {
        Default = "8s",
    };
    public static readonly Setting Restart = new("restart", "never|unexpected|always", "When to restart the application")
    {
        Default = "never",
    };
    public static readonly Setting ExitCodes = new("exit-codes", "CODE,...", "The exit codes that are expected")
    {
        Default = "0",
        Repeatable = true,
    };
    public static readonly Setting MaxRestarts = new("max-restarts", "N", "Give up after this many restarts in a row") { Default = "3" };
    public static readonly Setting RestartDelay = new("restart-delay", "TIME", "The wait before the first restart; it doubles")
    {
        Default = "500ms",
    };
    public static readonly Setting StableAfter = new("stable-after", "TIME", "A run this long resets the count of restarts")
    {
        Default = "60s",
    };
    public static readonly Setting HealthUrl = new("health-url", "URL", "The application is healthy if this answers 200 to 399");
    public static readonly Setting HealthHeader = new("health-header", "'NAME: VALUE'", "A header for --health-url")
    {
        Repeatable = true,
        IsFreeText = true,
    };
    public static readonly Setting HealthCommand = new("health-command", "CMD", "The application is healthy if this exits 0");
    public static readonly Setting HealthTimeout = new("health-timeout", "TIME", "How long one health check may take") { Default = "5s" };
    public static readonly Setting HealthInterval = new("health-interval", "TIME", "The time between health checks") { Default = "5s" };
    public static readonly Setting HealthRetries = new("health-retries", "N", "This many failed checks in a row are unhealthy")
    {
        Default = "3",
    };
    public static readonly Setting StartTimeout = new("start-timeout", "TIME", "How long it may take to turn healthy") { Default = "60s" };

    private static readonly Setting[] OfSupervisor =
    [
        StopTimeout,
        Restart,
        ExitCodes,
        MaxRestarts,
        RestartDelay,
        StableAfter,
        HealthUrl,
        HealthHeader,
        HealthCommand,
        HealthTimeout,
        HealthInterval,
        HealthRetries,
        StartTimeout,
    ];

    public static readonly Setting[] All = [Supervise, User, .. OfSupervisor];

    public static Account? ReadAccount(Settings settings, Setting? user = null) =>
        settings.Find(user ?? User) is { } name ? FindAccount(name.Values[^1], name.Origin, ChosenHome(settings)) : null;

    /// <summary>A change of user sets HOME, unless <c>--env</c> has.</summary>
    public static string? ChosenHome(Settings settings) =>
        settings.All(EntrypointSettings.Env).Exists(given => given.Text.StartsWith("HOME=", StringComparison.Ordinal))
            ? settings.Variable("HOME")
            : null;

    public static Account FindAccount(string name, string origin, string? home = null)
    {
        try
        {
            var account = Accounts.Find(name);
            account.Impersonate(() => { });
            return account with { Home = home ?? account.Home };
        }
        catch (FormatException error)
        {
            throw new WrapperException(ExitCode.Usage, $"{origin} cannot be '{name}'.", error.Message);
        }
        catch (UnauthorizedAccessException error)
        {
            throw new WrapperException(ExitCode.Usage, error.Message, $"Start dbwrap as root, or leave {origin} out.");
        }
    }

    /// <returns>Null in exec mode.</returns>
    public static Policy? ReadPolicy(Settings settings)
    {
        if (!settings.IsOn(Supervise))
        {
            // Variables and the file are shared with other commands, such as `dbwrap health`. A flag can only be a mistake.
            return Array.Find(OfSupervisor, setting => settings.FromFlag(setting) is not null) is { } flag
                ? throw new WrapperException(
                    ExitCode.Usage,
                    $"{flag.Flag} has no effect without --supervise.",
                    "Add --supervise, or leave it out."
                )
                : null;
        }

        return new Policy
        {
            StopTimeout = settings.Duration(StopTimeout),
            Restart = settings.Choice(Restart, "never", "unexpected", "always") switch
            {
                "always" => Processes.Supervising.Restart.Always,
                "unexpected" => Processes.Supervising.Restart.Unexpected,
                _ => Processes.Supervising.Restart.Never,
            },
            ExpectedCodes = ReadExitCodes(settings),
            MaxRestarts = settings.Number(MaxRestarts),
            RestartDelay = settings.Duration(RestartDelay),
            StableAfter = settings.Duration(StableAfter),
            Health = ReadHealthCheck(settings) is null ? null : ReadHealthPolicy(settings),
        };
    }

    /// <returns>Null if the settings name no check.</returns>
    public static HealthCheck? ReadHealthCheck(Settings settings) =>
        (ReadUrl(settings), settings.Command(HealthCommand)) is var (url, command) && (url is not null || command is not null)
            ? new HealthCheck(url, command, settings.Duration(HealthTimeout))
            {
                Headers = [.. (settings.Find(HealthHeader)?.Each ?? []).Select(ReadHeader)],
            }
            : null;

    // The value is not shown: headers carry tokens.
    private static (string Name, string Value) ReadHeader((string Text, string Origin) header) =>
        header.Text.Split(':', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } name, var value]
        && name.All(letter => char.IsAsciiLetterOrDigit(letter) || "-_.".Contains(letter))
        && value.All(letter => letter is >= ' ' and <= '~')
            ? (name, value)
            : throw new WrapperException(
                ExitCode.Usage,
                $"{header.Origin} is not a header.",
                "Write it like 'Host: shop.example', in ASCII."
            );

    private static Uri? ReadUrl(Settings settings) =>
        settings.Text(HealthUrl) is not { } text
            ? settings.FromFlag(HealthHeader) is null
                ? null
                : throw new WrapperException(ExitCode.Usage, "--health-header has no effect without --health-url.", "Add that.")
        : Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" ? url
        : throw new WrapperException(
            ExitCode.Usage,
            $"{settings.Find(HealthUrl)!.Origin} is not an http:// or https:// URL.",
            "Write it like http://127.0.0.1:8000/health."
        );

    private static HealthPolicy ReadHealthPolicy(Settings settings) =>
        new(
            settings.Duration(StartTimeout),
            settings.Duration(HealthInterval) is { Ticks: > 0 } interval
                ? interval
                : throw settings.Invalid(HealthInterval, "Write a time above 0."),
            settings.Number(HealthRetries) is > 0 and var retries ? retries : throw settings.Invalid(HealthRetries, "Write 1 or more.")
        );

    private static byte[] ReadExitCodes(Settings settings) =>
        Array.ConvertAll(string.Join(',', settings.List(ExitCodes)).Split(',', StringSplitOptions.TrimEntries), text =>
            byte.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var code)
                ? code
                : throw settings.Invalid(ExitCodes, "Write numbers from 0 to 255, separated by commas.")
        );
}
