using Wrapper.Cli.Output;
using Wrapper.Processes;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// Everything that a command receives when it runs. The program creates one invocation after it has read the command line and the
/// settings.
/// </summary>
/// <param name="Arguments">
/// The words that are neither the command's name nor flags, such as <c>add_email</c> in <c>dbwrap new add_email</c>.
/// For <c>dbwrap run</c>, they are the application's command.
/// </param>
/// <param name="Settings">The values from the flags, the environment variables and dbwrap.toml.</param>
/// <param name="Context">The log, the progress display and the cancellation token, for the code that does the work.</param>
/// <param name="Signals">Handles the signals that ask dbwrap to stop.</param>
/// <param name="Logging">Controls the log, which goes to stderr.</param>
/// <param name="Output">Receives the command's result, which goes to stdout.</param>
internal sealed record Invocation(
    IReadOnlyList<string> Arguments,
    Settings Settings,
    RunContext Context,
    StopSignals Signals,
    Logging Logging,
    Stdout Output
)
{
    /// <summary>
    /// The application's command, with its words joined by spaces. With <c>--expand</c>, each <c>${NAME}</c> is already replaced.
    /// Conditions such as <c>command:gunicorn *</c> are matched against this text. It is empty if dbwrap starts no application.
    /// </summary>
    public string ApplicationText { get; init; } = "";

    /// <summary>The changes that settings such as <c>--env-file</c> have made to the environment. A dry run prints them.</summary>
    public IReadOnlyList<VariableChange> VariableChanges { get; init; } = [];
}
