using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Parsing;

/// <summary>The result of <see cref="CommandLineParser"/>: what the user asked for on the command line.</summary>
internal sealed record CommandLine
{
    /// <summary>The command. Null if the user asked for the version or for the list of commands.</summary>
    public Command? Command { get; init; }

    public bool AsksForHelp { get; init; }

    public bool AsksForVersion { get; init; }

    /// <summary>The values of the flags, by <see cref="Setting.Name"/>.</summary>
    public IReadOnlyDictionary<string, SettingValue> Flags { get; init; } = new Dictionary<string, SettingValue>();

    /// <summary>The words that are neither the command's name nor flags. For <c>run</c>, they are the application's command.</summary>
    public IReadOnlyList<string> Arguments { get; init; } = [];

    /// <summary>Warnings about the command line. They are logged later, when the format of the log is known.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
