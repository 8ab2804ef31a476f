using System.Globalization;
using System.Text;

namespace Wrapper.Formats.Goose;

/// <summary>The shell-like variables of one line under <c>ENVSUB ON</c>. A fault is a <see cref="FormatException"/>.</summary>
internal sealed class GooseVariableSubstitution(string line, Func<string, string?> environment, SecretMasker? secrets = null)
{
    private const int MaxDepth = 50;

    private int position;

    private char Current => position < line.Length ? line[position] : '\0';

    public string Expand() => ReadText(depth: 0, used: true);

    /// <param name="used">False inside a default that is not needed, where a missing variable is no fault.</param>
    private string ReadText(int depth, bool used)
    {
        var text = new StringBuilder();
        while (position < line.Length && !(depth > 0 && Current == '}'))
        {
            text.Append(
                Take(@"\\") ? @"\\"
                : Take(@"\$") || Take("$$") ? "$"
                : Take("${") ? ReadBraces(depth + 1, used)
                : Take("$") ? (char.IsAsciiLetter(Current) || Current == '_' ? Look(position - 1, ReadName()) : "$")
                : line[position++].ToString()
            );
        }

        return text.ToString();
    }

    private string ReadBraces(int depth, bool used)
    {
        var name = ReadName();
        if (name.Length == 0 || depth > MaxDepth)
        {
            throw new FormatException(name.Length == 0 ? "`${` is not followed by a variable's name" : "defaults are nested too deeply");
        }

        var value = Look(position - name.Length - 2, name);
        var result =
            Take(":-") ? OrDefault(string.IsNullOrEmpty(value) ? null : value)
            : Take("-") ? OrDefault(value)
            : Take(":?") ? Required(string.IsNullOrEmpty(value) ? null : value)
            : Take("?") ? Required(value)
            : Take(":+") ? Alternative(!string.IsNullOrEmpty(value))
            : Take("+") ? Alternative(value is not null)
            : Take(":") ? Substring(value ?? "", ReadText(depth, used))
            : value ?? "";
        return Take("}") ? result : throw new FormatException($"`${{{name}` is not closed by `}}`");

        string OrDefault(string? found)
        {
            var fallback = ReadText(depth, used && found is null);
            return found ?? fallback;
        }

        string Alternative(bool isSet) => ReadText(depth, used && isSet) is var text && isSet ? text : "";

        string Required(string? found)
        {
            var message = ReadText(depth, used && found is null);
            return found ?? (used ? throw new FormatException($"{name} is not set{(message.Length > 0 ? ": " : "")}{message}") : "");
        }
    }

    /// <summary><c>offset</c> or <c>offset:length</c>. A negative one counts from the end.</summary>
    private static string Substring(string value, string range)
    {
        var numbers = Array.ConvertAll(range.Split(':', 2), part =>
            int.TryParse(part, CultureInfo.InvariantCulture, out var number)
                ? (long)number
                : throw new FormatException($"'{part}' is no number")
        );
        var start = Math.Clamp(numbers[0] < 0 ? value.Length + numbers[0] : numbers[0], 0, value.Length);
        var end = numbers is [_, var length] ? (length < 0 ? value.Length : start) + length : value.Length;
        return value[(int)start..(int)Math.Clamp(end, start, value.Length)];
    }

    private string? Look(int start, string name)
    {
        var value = environment(name);
        secrets?.AddSubstituted(name, value ?? "", Encoding.UTF8.GetBytes(line, 0, start));
        return value;
    }

    private string ReadName()
    {
        var start = position;
        while (char.IsAsciiLetterOrDigit(Current) || Current == '_')
        {
            position++;
        }

        return line[start..position];
    }

    private bool Take(string text)
    {
        var found = line.AsSpan(position).StartsWith(text);
        position += found ? text.Length : 0;
        return found;
    }
}
