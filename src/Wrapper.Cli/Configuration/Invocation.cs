using Wrapper.Cli.Output;
using Wrapper.Processes;

namespace Wrapper.Cli.Configuration;

/// <summary>One run of a command.</summary>
/// <param name="Arguments">The command's own words or, for <c>run</c>, the application's: always the last ones of the command line.</param>
internal sealed record Invocation(
    IReadOnlyList<string> Arguments,
    Settings Settings,
    RunContext Context,
    StopSignals Signals,
    Logging Logging,
    Stdout Output
)
{
    /// <summary>The application's words, expanded and joined by spaces. Empty for a command that starts none.</summary>
    public string Application { get; init; } = "";

    public IReadOnlyList<VariableChange> Variables { get; init; } = [];
}

/// <summary>What the settings have done to a variable.</summary>
/// <param name="Shown">Null where the value may be a secret.</param>
internal sealed record VariableChange(string Name, string Origin, string? Shown);
