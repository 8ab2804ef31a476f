using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>One question to the application: its URL, its command, or both.</summary>
public sealed class HealthCheck(Uri? url, IReadOnlyList<string>? command, TimeSpan timeout)
{
    private const int LongestQuote = 300;

    public IReadOnlyList<(string Name, string Value)> Headers { get; init; } = [];

    /// <summary>Finds a mistyped command now, and not when the start timeout has run out.</summary>
    public void RequireCommand()
    {
        if (command is [var program, ..] && !HelperProgram.Exists(program))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The health command {program} is missing or not executable.",
                "Check its spelling and PATH."
            );
        }
    }

    /// <returns>Null if the application is healthy; otherwise why not.</returns>
    public string? Run(Account? account, CancellationToken stop) =>
        url is not null && HttpProbe.Check(url, timeout, stop, Headers) is { } problem
            ? $"{url.Scheme}://{url.Authority}{url.AbsolutePath}: {problem}"
        : command is null ? null
        : RunCommand(command, account, stop);

    private string? RunCommand(IReadOnlyList<string> words, Account? account, CancellationToken stop)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
        limit.CancelAfter(timeout == TimeSpan.Zero ? Timeout.InfiniteTimeSpan : timeout);
        var lastLine = "";
        void Remember(string line) =>
            lastLine =
                string.IsNullOrWhiteSpace(line) ? lastLine
                : line.Length > LongestQuote ? $": {line[..LongestQuote]}…"
                : $": {line}";
        try
        {
            var program = new HelperProgram(words)
            {
                OnOutput = Remember,
                OnError = Remember,
                Account = account,
                StopTimeout = TimeSpan.FromSeconds(0.2),
            };
            return program.Run(limit.Token) is not 0 and var code ? $"{words[0]} exited with code {code}{lastLine}" : null;
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return $"{words[0]} did not finish within {MessageText.Duration(timeout)}";
        }
        catch (CannotStartException error)
        {
            return error.Message;
        }
    }
}
