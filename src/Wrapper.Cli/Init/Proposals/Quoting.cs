using System.Globalization;
using System.Text;

namespace Wrapper.Cli.Init.Proposals;

/// <summary>Quotes paths and commands for the three languages that <c>dbwrap init</c> writes: TOML, the shell and Dockerfiles.</summary>
internal static class Quoting
{
    private const string PlainPunctuation = "_-./";

    /// <summary>Writes a TOML string. For example, <c>db\new</c> becomes <c>"db\\new"</c>.</summary>
    public static string ForToml(string text)
    {
        // A command with quotes in it is easier to read between triple quotes, which need no backslashes.
        var needsEscapes = text.Contains('\\') || text.Any(char.IsControl) || text.Contains("\"\"", StringComparison.Ordinal);
        if (text.Contains('"') && !text.EndsWith('"') && !needsEscapes)
        {
            return $"\"\"\"{text}\"\"\"";
        }

        return InDoubleQuotes(text);
    }

    /// <summary>
    /// Writes one word for a POSIX shell. For example, <c>my db</c> becomes <c>'my db'</c>, and <c>db</c> needs no quotes.
    /// </summary>
    public static string ForShell(string word)
    {
        if (IsPlain(word))
        {
            return word;
        }

        return $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
    }

    /// <summary>Writes a path as one shell word that a command cannot mistake for a flag.</summary>
    public static string ForShellPath(string path) => ForShell(path.StartsWith('-') ? $"./{path}" : path);

    /// <summary>Writes the Dockerfile instruction that copies a folder to the same relative path in the image.</summary>
    public static string ForDockerCopy(string folder)
    {
        var path = folder.StartsWith('-') ? $"./{folder}" : folder;
        if (IsPlain(path))
        {
            return $"COPY {path} {path}";
        }

        // Docker reads the source as a wildcard pattern. Brackets make a special character literal, so "a*b" is written "a[*]b".
        var source = string.Concat(path.Select(character => character is '[' or '*' or '?' ? $"[{character}]" : $"{character}"));
        var quotedSource = InDoubleQuotes(EscapeDockerWord(source));
        var quotedTarget = InDoubleQuotes(EscapeDockerWord(path));
        return $"COPY [{quotedSource}, {quotedTarget}]";
    }

    private static bool IsPlain(string text) =>
        text.Length > 0 && text.All(character => char.IsAsciiLetterOrDigit(character) || PlainPunctuation.Contains(character));

    /// <summary>
    /// Puts a backslash before each <c>$</c>, quote and backslash. Docker replaces variables and removes quotes even in the JSON form of
    /// <c>COPY</c>.
    /// </summary>
    private static string EscapeDockerWord(string word) =>
        string.Concat(word.Select(character => character is '$' or '\'' or '"' or '\\' ? $"\\{character}" : $"{character}"));

    /// <summary>Writes a string with the escapes that TOML and JSON have in common.</summary>
    private static string InDoubleQuotes(string text)
    {
        var quoted = new StringBuilder("\"");
        foreach (var character in text)
        {
            if (character is '"' or '\\')
            {
                quoted.Append('\\').Append(character);
            }
            else if (char.IsControl(character))
            {
                quoted.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:X4}");
            }
            else
            {
                quoted.Append(character);
            }
        }

        return quoted.Append('"').ToString();
    }
}
