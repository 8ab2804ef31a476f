using System.Text.RegularExpressions;

namespace Wrapper.Migrations.Sql;

/// <summary>Finds secrets by what stands around them: in SQL, in URLs and in connection strings.</summary>
public static partial class SecretPatterns
{
    public const string Mask = "***";

    private const string Word = @"(?:pas+wo?r?d|passphrase|secret|token|(?:api|access|secret|private)_?key)";

    // Inside another literal, as under EXECUTE, the quotes are doubled. A text that was cut short lacks the last one.
    private const string Literal = @"(?:(?:E|U&)?(?:''(?=[^'\s,;)])(?<secret>[^']+)|'(?<secret>(?:[^']|'')+))|\$\w*\$(?<secret>[^$]+))";

    private const string Places = $"""
        ://[^\s:/]*:(?<secret>\S+)@
        | (?:{Word}(?:"?\s*=\s*|\s+) | \bidentified\s+by\s+ | \bcrypt\s*\(\s* | \bpragma\s+(?:re)?key\s*[=(]\s*) {Literal}
        | \b(?:create|alter)\s+(?:role|user)\s[^;\n]*?\spas+wo?r?d\s+(?!null\b)(?:"(?<secret>[^"]+)|(?<secret>[^\s;'$%]+)(?![^\s;]))
        | (?:password|passwd|;\s*pwd)=(?:"(?<secret>[^"]+)|(?!\w+\()(?<secret>[^\s;&'"]+))
        """;

    private static readonly string[] Hints = ["@", "pas", "pwd", "secret", "token", "key", "identified", "crypt"];

    [GeneratedRegex(Places, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Pattern { get; }

    public static IEnumerable<Group> In(string text) =>
        MayHold(text) ? Pattern.Matches(text).Select(match => match.Groups["secret"]) : [];

    public static string Hide(string text) => Hide(text, 0).Text;

    /// <returns>The text without its secrets, and where a position in it has moved to.</returns>
    public static (string Text, int Position) Hide(string text, int position)
    {
        foreach (var secret in In(text).Reverse().Where(secret => !secret.Value.StartsWith("${", StringComparison.Ordinal)))
        {
            // Line ends stay, so that the lines keep their numbers.
            var (mask, end) = (Mask + new string('\n', secret.ValueSpan.Count('\n')), secret.Index + secret.Length);
            text = string.Concat(text.AsSpan(0, secret.Index), mask, text.AsSpan(end));
            position = position >= end ? position - secret.Length + mask.Length : Math.Min(position, secret.Index);
        }

        return (text, position);
    }

    /// <summary>The log lines of a usual start do not pay for the pattern.</summary>
    private static bool MayHold(string text) => Array.Exists(Hints, hint => text.Contains(hint, StringComparison.OrdinalIgnoreCase));
}
