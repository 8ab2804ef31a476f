using System.Globalization;

namespace Wrapper.Formats.Flyway;

/// <summary>The values of <c>${name}</c>: from dbwrap's settings, else from the variables that Flyway and Spring Boot read.</summary>
internal sealed class FlywayPlaceholders(FormatOptions options)
{
    private readonly Lazy<Dictionary<string, string>> given = new(() => Gather(options.Placeholders));

    /// <summary>Whether a file without a word on it in its sidecar has its placeholders replaced.</summary>
    public bool AreOn { get; } = !IsFalse("FLYWAY_PLACEHOLDER_REPLACEMENT") && !IsFalse("SPRING_FLYWAY_PLACEHOLDER_REPLACEMENT");

    private Dictionary<string, string> Given => given.Value;

    /// <param name="history">Null where there is no database to ask, as in <c>lint</c>.</param>
    public SourceText Expand(SourceText source, TableLocation? history = null) =>
        Replace(source, (name, offset) =>
            Noted(name, source, offset)
            ?? Fixed(name, source)
            ?? Changing(name, history)
            ?? (IsInCommentLine(source, offset) ? $"${{{name}}}" : throw Missing(source, name, offset))
        );

    /// <summary>
    /// What a repeatable's checksum is taken of, so that a new value runs it again. Without a database, a file that needs one's
    /// values is taken as it is written. The time is left out: to Flyway the file has then changed, and to other roles it has not.
    /// </summary>
    public SourceText ForChecksum(SourceText source, TableLocation? history = null)
    {
        var complete = true;
        var expanded = Replace(source, (name, _) =>
        {
            var value = Fixed(name, source) ?? (history is null ? null : IsTime(name) ? "" : Changing(name, history));
            complete &= value is not null;
            return value ?? "";
        });
        return complete ? expanded : source;
    }

    /// <summary>Whether the text is another at each run.</summary>
    public bool HoldsTime(SourceText source)
    {
        var found = false;
        Replace(source, (name, _) =>
        {
            found |= IsTime(name) && !Given.ContainsKey(name);
            return "";
        });
        return found;
    }

    private static bool IsTime(string name) => name.Equals("flyway:timestamp", StringComparison.OrdinalIgnoreCase);

    private static bool IsFalse(string variable) =>
        "false".Equals(Environment.GetEnvironmentVariable(variable), StringComparison.OrdinalIgnoreCase);

    /// <summary>No quotes, commas or spaces, so JSON and arrays in dollar quotes, such as <c>$${"a": 1}$$</c>, are left alone.</summary>
    private static bool IsInName(char letter) => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-' or '.' or ':' or > '\x7F';

    private static int LineStart(SourceText source, int offset) => source.Bytes.AsSpan(0, offset).LastIndexOf((byte)'\n') + 1;

    private static bool IsInCommentLine(SourceText source, int offset) =>
        source.Bytes.AsSpan(LineStart(source, offset)..offset).TrimStart(" \t"u8).StartsWith("--"u8);

    private static WrapperException Missing(SourceText source, string name, int offset) =>
        new(
            ExitCode.Unfit,
            source.Describe(offset, $"the placeholder ${{{name}}} has no value"),
            $"Give it one with --placeholder {name}=VALUE. If the text is meant as it is, set FLYWAY_PLACEHOLDER_REPLACEMENT=false."
        );

    private static SourceText Replace(SourceText source, Func<string, int, string> valueOf)
    {
        SectionBuilder? builder = null;
        for (var from = 0; source.Bytes.AsSpan(from).IndexOf("${"u8) is var skip and >= 0;)
        {
            var start = from + skip;
            from = start + 2;

            var end = Array.FindIndex(source.Bytes, from, letter => !IsInName((char)letter));
            if (end > from && source.Bytes[end] == '}')
            {
                builder ??= new SectionBuilder(source);
                builder.Keep(start);
                builder.Replace(end + 1, valueOf(source.Slice(from, end), start));
            }
        }

        builder?.Keep(source.Bytes.Length);
        return builder?.Build() ?? source;
    }

    private string? Noted(string name, SourceText source, int offset)
    {
        if (Given.TryGetValue(name, out var value))
        {
            options.Secrets.AddSubstituted(name, value, source.Bytes.AsSpan(LineStart(source, offset)..offset));
        }

        return value;
    }

    private string? Fixed(string name, SourceText source) =>
        Given.GetValueOrDefault(name)
        ?? (name.Equals("flyway:filename", StringComparison.OrdinalIgnoreCase) ? Path.GetFileName(source.Path) : null);

    private string? Changing(string name, TableLocation? history) =>
        name.ToUpperInvariant() switch
        {
            "FLYWAY:TIMESTAMP" => DateTime.UtcNow.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
            "FLYWAY:WORKINGDIRECTORY" => Environment.CurrentDirectory,
            "FLYWAY:DEFAULTSCHEMA" => history?.Schema ?? options.Engine?.DefaultSchema ?? "public",
            "FLYWAY:DATABASE" => history?.Database ?? "database",
            "FLYWAY:TABLE" => history?.Name ?? FlywayHistory.TableName,
            _ => null,
        };

    private static Dictionary<string, string> Gather(IReadOnlyDictionary<string, string> settings)
    {
        var values = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        var variables = Environment.GetEnvironmentVariables();
        foreach (var prefix in (ReadOnlySpan<string>)["SPRING_FLYWAY_PLACEHOLDERS_", "FLYWAY_PLACEHOLDERS_"])
        {
            foreach (var variable in variables.Keys.Cast<string>().Where(variable => variable.StartsWith(prefix, StringComparison.Ordinal)))
            {
                values[variable[prefix.Length..]] = (string)variables[variable]!;
            }
        }

        foreach (var (name, value) in settings)
        {
            values[name] = value;
        }

        return values;
    }
}
