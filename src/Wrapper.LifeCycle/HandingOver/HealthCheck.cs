using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>
/// Asks a running application whether it is healthy, by requesting a URL, by running a command, or both. With both, the application
/// is healthy only if both succeed. <c>dbwrap run --supervise</c> and <c>dbwrap health</c> use this check.
/// </summary>
/// <param name="url">The URL of <c>--health-url</c>, or null if there is none.</param>
/// <param name="command">The words of <c>--health-command</c>, or null if there is none.</param>
/// <param name="timeout">The time limit for the request, and separately for the command. Zero means no limit.</param>
public sealed class HealthCheck(Uri? url, IReadOnlyList<string>? command, TimeSpan timeout)
{
    /// <summary>How many characters of the command's output a message quotes at most.</summary>
    private const int MaxQuotedLength = 300;

    /// <summary>The time between SIGTERM and SIGKILL when the command has to be stopped.</summary>
    private static readonly TimeSpan CommandStopTimeout = TimeSpan.FromSeconds(0.2);

    /// <summary>The HTTP headers to send with the request.</summary>
    public IReadOnlyList<(string Name, string Value)> Headers { get; init; } = [];

    /// <summary>
    /// Throws if the health command cannot be executed. Without this check, a mistyped command would be noticed much later, when the
    /// application never becomes healthy.
    /// </summary>
    public void CheckCommandExists()
    {
        if (command is null || command.Count == 0)
        {
            return;
        }

        var programName = command[0];
        if (!HelperProgram.Exists(programName))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The health command {programName} is missing or not executable.",
                "Check its spelling and PATH."
            );
        }
    }

    /// <summary>Checks the application's health once.</summary>
    /// <param name="account">The user that the command runs as, or null for dbwrap's own user.</param>
    /// <returns>Null if the application is healthy. Otherwise, the reason why it is not.</returns>
    public string? Run(UserAccount? account, CancellationToken stop)
    {
        if (url is not null)
        {
            var problem = HttpProbe.FindProblem(url, timeout, stop, Headers);
            if (problem is not null)
            {
                // The message leaves out the URL's login and query, which might contain secrets.
                return $"{url.Scheme}://{url.Authority}{url.AbsolutePath}: {problem}";
            }
        }

        if (command is null)
        {
            return null;
        }

        return RunCommand(command, account, stop);
    }

    /// <summary>Runs the health command, and returns null if the command exits with 0. Otherwise it returns what went wrong.</summary>
    private string? RunCommand(IReadOnlyList<string> words, UserAccount? account, CancellationToken stop)
    {
        using var stopOrTimeout = CancellationTokenSource.CreateLinkedTokenSource(stop);
        stopOrTimeout.CancelAfter(timeout == TimeSpan.Zero ? Timeout.InfiniteTimeSpan : timeout);

        string? lastLine = null;
        var program = new HelperProgram(words)
        {
            OnOutput = RememberLine,
            OnError = RememberLine,
            Account = account,
            StopTimeout = CommandStopTimeout,
        };

        try
        {
            var exitCode = program.Run(stopOrTimeout.Token);
            return exitCode == 0 ? null : DescribeFailure(words[0], exitCode, lastLine);
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return $"{words[0]} did not finish within {MessageText.Duration(timeout)}";
        }
        catch (CannotStartException error)
        {
            return error.Message;
        }

        void RememberLine(string line)
        {
            if (!string.IsNullOrWhiteSpace(line))
            {
                lastLine = line;
            }
        }
    }

    /// <summary>Builds a message such as <c>curl exited with code 7: Connection refused</c>.</summary>
    /// <param name="lastLine">The last line that the command printed, or null if it printed nothing.</param>
    private static string DescribeFailure(string programName, int exitCode, string? lastLine)
    {
        var failure = $"{programName} exited with code {exitCode}";
        if (lastLine is null)
        {
            return failure;
        }

        var quotedLine = lastLine.Length > MaxQuotedLength ? $"{lastLine[..MaxQuotedLength]}…" : lastLine;
        return $"{failure}: {quotedLine}";
    }
}
