namespace Wrapper.Cli.Configuration;

/// <summary>
/// The definition of one setting. A user can give the setting <c>wait-timeout</c> as the flag <c>--wait-timeout</c>, as the environment
/// variable <c>DBWRAP_WAIT_TIMEOUT</c>, or as the key <c>wait_timeout</c> in dbwrap.toml. <see cref="Settings"/> looks the value up.
/// The help, the manual page, the shell completions and the reference pages are all generated from these definitions.
/// </summary>
/// <param name="Name">The flag without its two leading dashes, such as <c>wait-timeout</c>.</param>
/// <param name="ValueName">What the help shows for the value, such as <c>TIME</c>. Null for a switch, which has no value.</param>
/// <param name="Summary">One short line for the help, without a final period.</param>
internal sealed record Setting(string Name, string? ValueName, string Summary)
{
    public const string VariablePrefix = "DBWRAP_";

    /// <summary>The heading under which the help and the reference list this setting.</summary>
    public SettingTopic Topic { get; init; } = SettingTopic.SingleCommand;

    /// <summary>Further sentences for the manual page and the reference. Null if the summary says everything.</summary>
    public string? Details { get; init; }

    /// <summary>The value that applies when the user gives none. Null if there is no such value.</summary>
    public string? Default { get; init; }

    /// <summary>A description of the default, such as "no limit". It is for a setting whose default is not a fixed value.</summary>
    public string? DefaultDescription { get; init; }

    /// <summary>A conventional variable, such as <c>DATABASE_URL</c>, that is read when <see cref="Variable"/> is not set.</summary>
    public string? FallbackVariable { get; init; }

    /// <summary>Whether the setting's value is a list. The user repeats the flag, or writes an array in dbwrap.toml.</summary>
    public bool IsRepeatable { get; init; }

    /// <summary>
    /// Whether a value can contain commas, as a command can. This matters when a repeatable setting comes from an environment variable.
    /// Free text is then split only at line ends. Other lists are also split at commas.
    /// </summary>
    public bool IsFreeText { get; init; }

    /// <summary>Whether the setting is read only from the command line, and never from a variable or from the file.</summary>
    public bool IsFlagOnly { get; init; }

    /// <summary>Whether the flag needs no value, like <c>--json</c>. Writing such a flag means "true".</summary>
    public bool IsSwitch => ValueName is null;

    /// <summary>The spelling on the command line, such as <c>--wait-timeout</c>.</summary>
    public string Flag => "--" + Name;

    /// <summary>The spelling in dbwrap.toml, such as <c>wait_timeout</c>.</summary>
    public string Key => Name.Replace('-', '_');

    /// <summary>The name of the environment variable, such as <c>DBWRAP_WAIT_TIMEOUT</c>.</summary>
    public string Variable => VariablePrefix + Key.ToUpperInvariant();
}
