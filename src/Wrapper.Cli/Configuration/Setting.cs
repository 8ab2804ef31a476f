namespace Wrapper.Cli.Configuration;

/// <summary>One setting: the flag <c>--some-name</c>, the variable <c>DBWRAP_SOME_NAME</c> and the key <c>some_name</c>.</summary>
/// <param name="ValueName">What the help shows for its value; null for a switch.</param>
internal sealed record Setting(string Name, string? ValueName, string Help)
{
    public const string VariablePrefix = "DBWRAP_";

    public string? Default { get; init; }

    /// <summary>A conventional variable that is read when dbwrap's own is not set.</summary>
    public string? AlsoFrom { get; init; }

    public bool Repeatable { get; init; }

    /// <summary>Its values may hold commas, so in a variable only line ends separate them.</summary>
    public bool IsFreeText { get; init; }

    /// <summary>Never read from a variable or from the file.</summary>
    public bool FlagOnly { get; init; }

    public string Flag => "--" + Name;

    public string Key => Name.Replace('-', '_');

    public string Variable => VariablePrefix + Key.ToUpperInvariant();
}

/// <param name="Origin">How a message names the place that the value came from.</param>
internal sealed record SettingValue(IReadOnlyList<string> Values, string Origin)
{
    /// <summary>For a list in the file: where each value stands.</summary>
    public IReadOnlyList<string>? Origins { get; init; }

    public IEnumerable<(string Text, string Origin)> Each => Values.Select((text, at) => (text, Origins?[at] ?? Origin));
}
