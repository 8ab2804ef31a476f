using System.Globalization;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Flyway;

/// <summary>
/// Replaces the placeholders in the files of a Flyway folder. With <c>--placeholder owner=app</c>, the text
/// <c>GRANT ALL ON users TO ${owner}</c> becomes <c>GRANT ALL ON users TO app</c>.
/// </summary>
/// <remarks>
/// <para>Names are not case-sensitive. A value comes from the first of these sources that has the name:</para>
/// <list type="number">
/// <item>dbwrap's <c>--placeholder</c> setting;</item>
/// <item>Flyway's environment variable, such as <c>FLYWAY_PLACEHOLDERS_OWNER</c>;</item>
/// <item>Spring Boot's environment variable, such as <c>SPRING_FLYWAY_PLACEHOLDERS_OWNER</c>;</item>
/// <item>Flyway's built-in placeholders, such as <c>${flyway:database}</c>.</item>
/// </list>
/// </remarks>
internal sealed class FlywayPlaceholders(FormatOptions options)
{
    /// <summary>The values from the first three sources. Most folders have no placeholders, so the values are read on first use.</summary>
    private readonly Lazy<Dictionary<string, string>> configuredValues = new(() => ReadConfiguredValues(options.Placeholders));

    /// <summary>
    /// Whether placeholders are replaced in a script whose configuration file does not set <c>placeholderReplacement</c>.
    /// </summary>
    public bool AreEnabledByDefault { get; } =
        !IsVariableFalse("FLYWAY_PLACEHOLDER_REPLACEMENT") && !IsVariableFalse("SPRING_FLYWAY_PLACEHOLDER_REPLACEMENT");

    /// <summary>Replaces all placeholders in a file. Throws if a placeholder has no value, unless it is in a comment line.</summary>
    /// <param name="historyTable">
    /// The database's history table. It supplies the names of the database, the schema and the table. Null means that there is no
    /// database, as in <c>dbwrap lint</c>. Default names are then used.
    /// </param>
    public SourceText Expand(SourceText source, TableLocation? historyTable) =>
        ReplacePlaceholders(source, FindPlaceholders(source), placeholder => GetValue(placeholder, source, historyTable));

    /// <summary>
    /// Returns the text for the checksum of a repeatable migration (<c>R__views.sql</c>). The placeholders are replaced, so a new value
    /// changes the checksum and makes the migration run again. If any value is unknown, the text is returned unchanged.
    /// </summary>
    /// <param name="historyTable">
    /// Null means that there is no database. Values such as <c>${flyway:database}</c> are then not known.
    /// </param>
    public SourceText ExpandForChecksum(SourceText source, TableLocation? historyTable)
    {
        var placeholders = FindPlaceholders(source);
        var values = new Dictionary<Placeholder, string>();
        foreach (var placeholder in placeholders)
        {
            var value = FindValueForChecksum(placeholder.Name, source, historyTable);
            if (value is null)
            {
                return source;
            }

            values.Add(placeholder, value);
        }

        return ReplacePlaceholders(source, placeholders, placeholder => values[placeholder]);
    }

    /// <summary>Tells whether a file uses <c>${flyway:timestamp}</c>, which makes its text different on every run.</summary>
    public bool UsesCurrentTime(SourceText source)
    {
        var placeholders = FindPlaceholders(source);
        return placeholders.Exists(placeholder => IsTimestamp(placeholder.Name) && !configuredValues.Value.ContainsKey(placeholder.Name));
    }

    private static List<Placeholder> FindPlaceholders(SourceText source)
    {
        var placeholders = new List<Placeholder>();
        var start = ByteSearch.IndexOf(source.Bytes, "${"u8, startOffset: 0);
        while (start >= 0)
        {
            var nameStart = start + "${".Length;
            var nameEnd = Array.FindIndex(source.Bytes, nameStart, value => !IsNameCharacter((char)value));
            var hasName = nameEnd > nameStart;
            if (hasName && source.Bytes[nameEnd] == '}')
            {
                placeholders.Add(new Placeholder(source.Slice(nameStart, nameEnd), start, End: nameEnd + 1));
            }

            start = ByteSearch.IndexOf(source.Bytes, "${"u8, nameStart);
        }

        return placeholders;
    }

    /// <summary>
    /// Tells whether a character is allowed in a name. Quotes, commas and spaces are not. So JSON in a dollar-quoted string, such as
    /// <c>$${"a": 1}$$</c>, is not mistaken for a placeholder.
    /// </summary>
    private static bool IsNameCharacter(char character) =>
        char.IsAsciiLetterOrDigit(character) || character is '_' or '-' or '.' or ':' || !char.IsAscii(character);

    private static SourceText ReplacePlaceholders(SourceText source, List<Placeholder> placeholders, Func<Placeholder, string> getValue)
    {
        if (placeholders.Count == 0)
        {
            return source;
        }

        var output = new SectionBuilder(source);
        foreach (var placeholder in placeholders)
        {
            output.CopyUpTo(placeholder.Start);
            output.Replace(placeholder.End, getValue(placeholder));
        }

        output.CopyUpTo(source.Bytes.Length);
        return output.Build();
    }

    private string GetValue(Placeholder placeholder, SourceText source, TableLocation? historyTable)
    {
        var name = placeholder.Name;
        var lineStart = source.Bytes.AsSpan(0, placeholder.Start).LastIndexOf((byte)'\n') + 1;
        var lineBeforePlaceholder = source.Bytes.AsSpan(lineStart..placeholder.Start);
        if (configuredValues.Value.TryGetValue(name, out var configuredValue))
        {
            // If the placeholder's name or the SQL before it suggests a password, Secrets hides the value in all messages.
            options.Secrets.AddPlaceholderValue(name, configuredValue, lineBeforePlaceholder);
            return configuredValue;
        }

        var builtInValue = FindBuiltInValue(name, source, historyTable);
        if (builtInValue is not null)
        {
            return builtInValue;
        }

        var isInCommentLine = lineBeforePlaceholder.TrimStart(" \t"u8).StartsWith("--"u8);
        if (isInCommentLine)
        {
            return source.Slice(placeholder.Start, placeholder.End);
        }

        throw new WrapperException(
            ExitCode.InvalidMigrations,
            source.Describe(placeholder.Start, "the placeholder ${" + name + "} has no value"),
            $"Give it one with --placeholder {name}=VALUE. If the text is meant as it is, set FLYWAY_PLACEHOLDER_REPLACEMENT=false."
        );
    }

    private string? FindValueForChecksum(string name, SourceText source, TableLocation? historyTable)
    {
        if (configuredValues.Value.TryGetValue(name, out var configuredValue))
        {
            return configuredValue;
        }

        // Without a database, the file's name is the only built-in value that is certain to be the same when the file runs.
        var isFileName = name.Equals("flyway:filename", StringComparison.OrdinalIgnoreCase);
        if (historyTable is null && !isFileName)
        {
            return null;
        }

        // The current time is excluded from the checksum. A second dbwrap process might be waiting for this one to migrate. With the time
        // included, it would compute a different checksum and never see the file as applied. Flyway itself includes the time.
        if (IsTimestamp(name))
        {
            return "";
        }

        return FindBuiltInValue(name, source, historyTable);
    }

    /// <summary>Returns the value of a built-in Flyway placeholder, or null for an unknown name.</summary>
    private string? FindBuiltInValue(string name, SourceText source, TableLocation? historyTable) =>
        name.ToUpperInvariant() switch
        {
            "FLYWAY:FILENAME" => Path.GetFileName(source.Path),
            "FLYWAY:TIMESTAMP" => DateTime.UtcNow.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
            "FLYWAY:WORKINGDIRECTORY" => Environment.CurrentDirectory,
            "FLYWAY:DEFAULTSCHEMA" => historyTable?.Schema ?? options.Engine?.DefaultSchema ?? "public",
            "FLYWAY:DATABASE" => historyTable?.Database ?? "database",
            "FLYWAY:TABLE" => historyTable?.Name ?? FlywayHistory.TableName,
            _ => null,
        };

    private static bool IsTimestamp(string name) => name.Equals("flyway:timestamp", StringComparison.OrdinalIgnoreCase);

    private static bool IsVariableFalse(string variableName) =>
        string.Equals(Environment.GetEnvironmentVariable(variableName), "false", StringComparison.OrdinalIgnoreCase);

    /// <summary>Collects the values that the user has set. A source that is added later overrides the earlier sources.</summary>
    private static Dictionary<string, string> ReadConfiguredValues(IReadOnlyDictionary<string, string> dbwrapSettings)
    {
        var values = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        AddEnvironmentVariables(values, prefix: "SPRING_FLYWAY_PLACEHOLDERS_");
        AddEnvironmentVariables(values, prefix: "FLYWAY_PLACEHOLDERS_");
        foreach (var (name, value) in dbwrapSettings)
        {
            values[name] = value;
        }

        return values;
    }

    private static void AddEnvironmentVariables(Dictionary<string, string> values, string prefix)
    {
        var variables = Environment.GetEnvironmentVariables();
        foreach (string variableName in variables.Keys)
        {
            if (variableName.StartsWith(prefix, StringComparison.Ordinal))
            {
                var placeholderName = variableName[prefix.Length..];
                values[placeholderName] = (string)variables[variableName]!;
            }
        }
    }

    /// <summary>One occurrence of <c>${name}</c>. The byte offsets include the dollar sign and both braces.</summary>
    private sealed record Placeholder(string Name, int Start, int End);
}
