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
);
