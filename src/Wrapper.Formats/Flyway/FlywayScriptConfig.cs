using System.Text;

namespace Wrapper.Formats.Flyway;

/// <summary>
/// The settings of one Flyway script. They come from an optional file, such as <c>V1__a.sql.conf</c> for <c>V1__a.sql</c>.
/// </summary>
/// <example>
/// The file <c>V2__add_index.sql.conf</c> might contain:
/// <code>
/// # The index is built concurrently.
/// executeInTransaction=false
/// shouldExecute=${stage}==production
/// </code>
/// </example>
internal sealed record FlywayScriptConfig
{
    public bool ExecuteInTransaction { get; private init; } = true;

    /// <summary>Whether the placeholders in the script are replaced. Null means that the default for all scripts applies.</summary>
    public bool? PlaceholderReplacement { get; private init; }

    /// <summary>Whether the script is used. If this is false, dbwrap behaves as if the script did not exist.</summary>
    public bool ShouldExecute { get; private init; } = true;

    /// <summary>The encoding from which the script must be converted. Null means that the script is read like any other file.</summary>
    public Encoding? Encoding { get; private init; }

    /// <summary>Reads a configuration file, after replacing the placeholders in it. Throws if a line is not a valid setting.</summary>
    public static FlywayScriptConfig Read(string path, FlywayPlaceholders placeholders)
    {
        var text = placeholders.Expand(TextFile.Read(path), historyTable: null).ToString();
        var lines = text.Split('\n', StringSplitOptions.TrimEntries);

        var config = new FlywayScriptConfig();
        for (var index = 0; index < lines.Length; index++)
        {
            var line = lines[index];
            var isBlankOrComment = line == "" || line[0] is '#' or '!';
            if (!isBlankOrComment)
            {
                config = config.WithSetting(line, location: $"{path}:{index + 1}");
            }
        }

        return config;
    }

    /// <summary>Returns a copy of this configuration with the setting of one <c>name=value</c> line.</summary>
    /// <param name="location">The path and the line number, for error messages.</param>
    private FlywayScriptConfig WithSetting(string line, string location)
    {
        var nameAndValue = line.Split('=', 2, StringSplitOptions.TrimEntries);
        if (nameAndValue.Length < 2)
        {
            throw CreateUnknownSettingError(location);
        }

        var name = nameAndValue[0];
        var value = nameAndValue[1];
        switch (name)
        {
            case "executeInTransaction":
                return this with { ExecuteInTransaction = FlywayCondition.Evaluate(value, location) };
            case "placeholderReplacement":
                return this with { PlaceholderReplacement = FlywayCondition.Evaluate(value, location) };
            case "shouldExecute":
                return this with { ShouldExecute = FlywayCondition.Evaluate(value, location) };
            case "encoding":
                return this with { Encoding = ParseEncoding(value, location) };
            default:
                throw CreateUnknownSettingError(location);
        }
    }

    private static Encoding? ParseEncoding(string name, string location)
    {
        switch (name.ToUpperInvariant())
        {
            // These encodings need no conversion. "UTF-16" without LE or BE starts with a byte-order mark, which dbwrap always detects.
            case "UTF-8" or "UTF8" or "US-ASCII" or "UTF-16":
                return null;
            case "ISO-8859-1" or "LATIN1":
                return Encoding.Latin1;
            case "UTF-16LE":
                return Encoding.Unicode;
            case "UTF-16BE":
                return Encoding.BigEndianUnicode;
            default:
                throw new WrapperException(
                    ExitCode.InvalidMigrations,
                    $"{location}: dbwrap does not read the encoding {name}.",
                    "Convert the script to UTF-8 and remove this line. Its checksum stays the same."
                );
        }
    }

    private static WrapperException CreateUnknownSettingError(string location) =>
        new(
            ExitCode.InvalidMigrations,
            $"{location}: this is not a setting of a Flyway script.",
            "They are executeInTransaction, placeholderReplacement, shouldExecute and encoding, each as name=value."
        );
}
