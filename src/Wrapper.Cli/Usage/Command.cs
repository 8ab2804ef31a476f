using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Usage;

/// <summary>A command and all that the help, the manual page and the completions say about it.</summary>
/// <param name="Name">One word, or two for a subcommand.</param>
internal sealed record Command(string Name, string Summary, Func<Invocation, int> Run)
{
    /// <summary>The names of the words that must follow the command.</summary>
    public IReadOnlyList<string> Arguments { get; init; } = [];

    /// <summary>The rest of the line is the application's command.</summary>
    public bool TakesApplication { get; init; }

    /// <summary>Its own, beyond <see cref="GeneralSettings"/> and <see cref="DatabaseSettings"/>, which all commands take.</summary>
    public IReadOnlyList<Setting> Settings { get; init; } = [];

    public IReadOnlyList<string> Examples { get; init; } = [];

    /// <summary>It runs on a developer's machine, where the files and variables that a deploy needs may be missing.</summary>
    public bool IsOffline { get; init; }

    /// <summary>Left out of the help: dbwrap calls it itself.</summary>
    public bool Hidden { get; init; }

    public IEnumerable<Setting> AllSettings => Settings.Concat(DatabaseSettings.All).Concat(GeneralSettings.All);
}
