using Wrapper.LifeCycle.HandingOver;
using Wrapper.Processes.Supervising;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// The settings for checking the application's health, with an HTTP request, a command or both.
/// <c>dbwrap health</c> runs the check once, and <c>dbwrap run --supervise</c> repeats it while the application runs.
/// </summary>
internal static class HealthSettings
{
    public static readonly Setting Url = new("health-url", "URL", "Healthy if this URL answers with a status from 200 to 399")
    {
        Topic = SettingTopic.Health,
    };

    public static readonly Setting Header = new("health-header", "'NAME: VALUE'", "Send this header to --health-url")
    {
        Topic = SettingTopic.Health,
        IsRepeatable = true,
        IsFreeText = true,
    };

    public static readonly Setting Command = new("health-command", "CMD", "Healthy if this command exits 0")
    {
        Topic = SettingTopic.Health,
        Details = "If --health-url is set too, both checks must pass.",
    };

    public static readonly Setting Timeout = new("health-timeout", "TIME", "The time limit for one health check")
    {
        Topic = SettingTopic.Health,
        Default = "5s",
    };

    public static readonly Setting Interval = new("health-interval", "TIME", "The time between two health checks")
    {
        Topic = SettingTopic.Health,
        Default = "5s",
    };

    public static readonly Setting Retries = new("health-retries", "N", "Unhealthy after this many failed checks in a row")
    {
        Topic = SettingTopic.Health,
        Default = "3",
    };

    public static readonly Setting StartTimeout = new("start-timeout", "TIME", "The time limit for the application to become healthy")
    {
        Topic = SettingTopic.Health,
        Default = "60s",
    };

    /// <summary>The settings that describe a single check.</summary>
    public static readonly Setting[] ForOneCheck = [Url, Header, Command, Timeout];

    public static readonly Setting[] All = [.. ForOneCheck, Interval, Retries, StartTimeout];

    /// <summary>Reads what to check. Returns null if the settings name neither a URL nor a command.</summary>
    public static HealthCheck? ReadCheck(Settings settings)
    {
        var url = ReadUrl(settings);
        var command = settings.GetCommandWords(Command);
        if (url is null && command is null)
        {
            return null;
        }

        var timeout = settings.GetDuration(Timeout);
        var headerLines = settings.Find(Header)?.ValuesWithOrigins ?? [];
        var headers = headerLines.Select(headerLine => ParseHeader(headerLine.Text, headerLine.Origin));
        return new HealthCheck(url, command, timeout) { Headers = [.. headers] };
    }

    /// <summary>
    /// Reads how often <c>dbwrap run --supervise</c> checks, and when it gives up. Returns null if there is nothing to check.
    /// </summary>
    public static HealthPolicy? ReadPolicy(Settings settings)
    {
        if (ReadCheck(settings) is null)
        {
            return null;
        }

        var startTimeout = settings.GetDuration(StartTimeout);
        var interval = settings.GetDuration(Interval);
        if (interval <= TimeSpan.Zero)
        {
            throw settings.CreateInvalidValueError(Interval, "Write a time above 0.");
        }

        var retries = settings.GetNumber(Retries);
        if (retries == 0)
        {
            throw settings.CreateInvalidValueError(Retries, "Write 1 or more.");
        }

        return new HealthPolicy(startTimeout, interval, retries);
    }

    private static Uri? ReadUrl(Settings settings)
    {
        var text = settings.GetText(Url);
        if (text is null)
        {
            if (settings.FindFlag(Header) is not null)
            {
                throw new WrapperException(ExitCode.Usage, "--health-header has no effect without --health-url.", "Add that.");
            }

            return null;
        }

        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && (url.Scheme is "http" or "https"))
        {
            return url;
        }

        // The message does not quote the URL, because a URL can contain a password.
        var origin = settings.Find(Url)!.Origin;
        throw new WrapperException(
            ExitCode.Usage,
            $"{origin} is not an http:// or https:// URL.",
            "Write it like http://127.0.0.1:8000/health."
        );
    }

    /// <summary>Splits a line such as <c>Host: shop.example</c> into the header's name and value.</summary>
    private static (string Name, string Value) ParseHeader(string line, string origin)
    {
        var parts = line.Split(':', count: 2, StringSplitOptions.TrimEntries);
        var isValid = parts.Length == 2 && IsHeaderName(parts[0]) && IsPrintableAscii(parts[1]);
        if (!isValid)
        {
            // The message does not quote the line, because headers often carry tokens.
            throw new WrapperException(ExitCode.Usage, $"{origin} is not a header.", "Write it like 'Host: shop.example', in ASCII.");
        }

        return (Name: parts[0], Value: parts[1]);
    }

    private static bool IsHeaderName(string text) =>
        text.Length > 0 && text.All(character => char.IsAsciiLetterOrDigit(character) || character is '-' or '_' or '.');

    private static bool IsPrintableAscii(string text) => text.All(character => character is >= ' ' and <= '~');
}
