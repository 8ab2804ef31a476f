using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Usage;

/// <summary>
/// The definition of one of dbwrap's commands: what it accepts, how it is described, and the method that runs it.
/// The command-line parser, the help, the manual page, the shell completions and the reference pages all work from these definitions.
/// </summary>
/// <param name="Name">One word such as <c>status</c>, or two words such as <c>background run</c>.</param>
/// <param name="Summary">One short line for the list of commands, without a final period.</param>
/// <param name="Run">Does the command's work, and returns the exit code.</param>
internal sealed record Command(string Name, string Summary, Func<Invocation, int> Run)
{
    /// <summary>The heading under which <c>dbwrap --help</c> lists the command.</summary>
    public required CommandGroup Group { get; init; }

    /// <summary>
    /// A few sentences that explain the command to a new user. The first word is a verb such as "Lists", because the reference page
    /// puts the command's name in front of the text.
    /// </summary>
    public required string Description { get; init; }

    /// <summary>Complete command lines that the help shows.</summary>
    public IReadOnlyList<string> Examples { get; init; } = [];

    /// <summary>The names of the words that must follow the command, such as <c>NAME</c> in <c>dbwrap new NAME</c>.</summary>
    public IReadOnlyList<string> ArgumentNames { get; init; } = [];

    /// <summary>Whether the end of the command line is an application's command, as in <c>dbwrap run -- node server.js</c>.</summary>
    public bool TakesApplication { get; init; }

    /// <summary>The settings that this command accepts in addition to <see cref="GlobalSettings.All"/>.</summary>
    public IReadOnlyList<Setting> AdditionalSettings { get; init; } = [];

    /// <summary>
    /// The members of <see cref="GlobalSettings.All"/> that affect this command. The command accepts the other global settings too, but its
    /// help leaves them out.
    /// </summary>
    public IReadOnlyList<Setting> UsedGlobalSettings { get; init; } = [];

    /// <summary>The few settings that most users of this command need. The help shows them first, in this order.</summary>
    public IReadOnlyList<Setting> SettingsShownFirst { get; init; } = [];

    /// <summary>
    /// Whether the command is meant for a developer's machine, where the files and secrets of a deployment might be missing.
    /// Such a command ignores an <c>--env-file</c>, a <c>--secret</c> or an <c>--env</c> that cannot be applied.
    /// </summary>
    public bool IsOffline { get; init; }

    /// <summary>All settings whose flags are allowed on this command's command line.</summary>
    public IEnumerable<Setting> AcceptedSettings => AdditionalSettings.Concat(GlobalSettings.All);

    /// <summary>The settings that affect this command, and that its help therefore shows.</summary>
    public IEnumerable<Setting> UsedSettings => AdditionalSettings.Concat(UsedGlobalSettings);

    /// <summary>The form of the command line, such as <c>dbwrap new NAME [flags]</c>.</summary>
    public string UsageLine
    {
        get
        {
            var ending = TakesApplication ? "[flags] -- COMMAND [ARGUMENT...]" : "[flags]";
            return string.Join(' ', ["dbwrap", Name, .. ArgumentNames, ending]);
        }
    }
}
