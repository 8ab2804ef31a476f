using System.Globalization;
using Tomlyn.Syntax;

namespace Wrapper.Cli.Configuration;

/// <summary>
/// Converts the values in dbwrap.toml to text, for <see cref="ConfigFileReader"/>. For example, <c>max_restarts = 5</c> becomes "5".
/// After that conversion, a value from the file is checked by the same code as a value from a flag or a variable.
/// </summary>
/// <param name="filePath">The path of the file, for messages.</param>
internal sealed class TomlValueReader(string filePath)
{
    private const string OctalPrefix = "0o";

    /// <summary>Reads the value of <c>key = value</c>. An array is allowed only if the setting is repeatable.</summary>
    public SettingValue ReadSettingValue(Setting setting, KeyValueSyntax pair)
    {
        var origin = DescribeOrigin(setting, pair);
        if (pair.Value is not ArraySyntax array || !setting.IsRepeatable)
        {
            var text = ReadSettingText(setting, pair.Value!);
            return new SettingValue([text], origin);
        }

        var texts = new List<string>();
        var itemOrigins = new List<string>();
        foreach (var item in array.Items)
        {
            texts.Add(ReadSettingText(setting, item.Value!));
            itemOrigins.Add(DescribeOrigin(setting, item.Value!));
        }

        return new SettingValue(texts, origin) { Origins = itemOrigins };
    }

    /// <summary>Converts a string, a number or a boolean to text. Refuses any other value, such as an array or a date.</summary>
    public string ReadScalar(string key, ValueSyntax value)
    {
        switch (value)
        {
            // A NUL character cannot be passed on in a path, an argument or an environment variable.
            case StringValueSyntax text when !text.Value!.Contains('\0'):
                return text.Value;
            case IntegerValueSyntax integer:
                return FormatInteger(key, integer);
            case FloatValueSyntax number:
                return FormatFloat(number);
            case BooleanValueSyntax boolean:
                return boolean.Value ? "true" : "false";
            default:
                throw CreateError(value, $"'{key}' takes one value.", "Write a string, a number, true or false.");
        }
    }

    /// <summary>Says where a part of the file is, such as <c>dbwrap.toml:12</c>.</summary>
    public string Locate(SyntaxNode node) => $"{filePath}:{node.Span.Start.Line + 1}";

    /// <summary>Creates an error whose message begins with the location of a part of the file.</summary>
    public WrapperException CreateError(SyntaxNode node, string problem, string advice) =>
        new WrapperException(ExitCode.Usage, $"{Locate(node)}: {problem}", advice);

    private static string FormatInteger(string key, IntegerValueSyntax integer)
    {
        // A umask is parsed as octal digits later. So umask = 0o27 must become "27", and not its decimal value "23".
        var literal = integer.Token?.Text ?? "";
        if (key == EntrypointSettings.Umask.Key && literal.StartsWith(OctalPrefix, StringComparison.Ordinal))
        {
            return literal[OctalPrefix.Length..];
        }

        return integer.Value.ToString(CultureInfo.InvariantCulture);
    }

    private static string FormatFloat(FloatValueSyntax number)
    {
        // A number such as 3.10 is kept as it was written. It might be a version, and version 3.10 is not version 3.1.
        var literal = number.Token?.Text;
        if (literal is not null && literal.All(character => char.IsAsciiDigit(character) || character == '.'))
        {
            return literal;
        }

        return number.Value.ToString(CultureInfo.InvariantCulture);
    }

    private string ReadSettingText(Setting setting, ValueSyntax value)
    {
        var text = ReadScalar(setting.Key, value);

        // White space can be significant in a command, and in the value of an environment variable.
        var keepsWhiteSpace = setting.IsFreeText || setting == StepKeys.Run || setting == StepKeys.Env;
        return keepsWhiteSpace ? text : text.Trim();
    }

    private string DescribeOrigin(Setting setting, SyntaxNode node) => $"{setting.Key} ({Locate(node)})";
}
