using System.Text.RegularExpressions;

namespace Wrapper.Migrations.Sql.TextFiles;

/// <summary>A text with masked secrets. <c>Position</c> is the new index of one chosen character of the original text.</summary>
public readonly record struct MaskedText(string Text, int Position);

/// <summary>
/// Finds passwords and other secrets by the text around them, so that logs and error messages can mask them. For example,
/// <c>PASSWORD 'hunter2'</c> becomes <c>PASSWORD '***'</c>. The patterns apply to any text, whether it is SQL, a URL or a log line.
/// </summary>
public static partial class SecretPatterns
{
    public const string Mask = "***";

    /// <summary>
    /// A word that announces a secret. Common misspellings of "password" count, because a misspelled keyword causes a syntax error, and
    /// that error shows the line.
    /// </summary>
    private const string SecretWord = @"(?:pas+wo?r?d|passphrase|secret|token|(?:api|access|secret|private)_?key)";

    /// <summary>
    /// A SQL string: <c>'x'</c>, <c>$$x$$</c>, or <c>''x''</c> inside another string. The closing quote is not required, because
    /// the text might have been cut short.
    /// </summary>
    private const string SqlString = @"(?:(?:E|U&)?(?:''(?=[^'\s,;)])(?<secret>[^']+)|'(?<secret>(?:[^']|'')+))|\$\w*\$(?<secret>[^$]+))";

    /// <summary>Example: <c>scheme://user:secret@host</c>.</summary>
    private const string InUrl = @"://[^\s:/]*:(?<secret>\S+)@";

    /// <summary>Examples: <c>token = 'secret'</c>, <c>IDENTIFIED BY 'secret'</c> and <c>crypt('secret', …)</c>.</summary>
    private const string InSqlString = $"""
        (?:{SecretWord}(?:"?\s*=\s*|\s+) | \bidentified\s+by\s+ | \bcrypt\s*\(\s* | \bpragma\s+(?:re)?key\s*[=(]\s*) {SqlString}
        """;

    /// <summary>A password with wrong quotes or none. Example: <c>ALTER ROLE app PASSWORD secret</c>.</summary>
    private const string InMistypedStatement = """
        \b(?:create|alter)\s+(?:role|user)\s[^;\n]*?\spas+wo?r?d\s+(?!null\b)(?:"(?<secret>[^"]+)|(?<secret>[^\s;'$%]+)(?![^\s;]))
        """;

    /// <summary>Example: <c>Host=db;Password=secret</c>.</summary>
    private const string InConnectionString = """
        (?:password|passwd|;\s*pwd)=(?:"(?<secret>[^"]+)|(?!\w+\()(?<secret>[^\s;&'"]+))
        """;

    private const string AnySecret = $"{InUrl} | {InSqlString} | {InMistypedStatement} | {InConnectionString}";

    /// <summary>Every match of the pattern contains one of these texts.</summary>
    private static readonly string[] Hints = ["@", "pas", "pwd", "secret", "token", "key", "identified", "crypt"];

    [GeneratedRegex(AnySecret, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Pattern { get; }

    /// <summary>Finds the secrets in a text, from first to last.</summary>
    public static IEnumerable<Group> FindSecrets(string text)
    {
        // Creating the regular expression is slow. Most log lines contain no hint, so they do not need it.
        var hasHint = Hints.Any(hint => text.Contains(hint, StringComparison.OrdinalIgnoreCase));
        if (!hasHint)
        {
            return [];
        }

        return Pattern.Matches(text).Select(match => match.Groups["secret"]);
    }

    /// <summary>Replaces every secret in a text with <see cref="Mask"/>.</summary>
    public static string Hide(string text) => Hide(text, position: 0).Text;

    /// <summary>
    /// Replaces every secret in a text with <see cref="Mask"/>. Masking moves the characters, so the result also has the new index of the
    /// character at <paramref name="position"/>.
    /// </summary>
    public static MaskedText Hide(string text, int position)
    {
        // The last secret is replaced first, so that the indexes of the earlier secrets stay right.
        foreach (var secret in FindSecrets(text).Reverse())
        {
            // A placeholder such as ${db_password} only names a secret, so it stays readable.
            var isPlaceholder = secret.Value.StartsWith("${", StringComparison.Ordinal);
            if (isPlaceholder)
            {
                continue;
            }

            // The line ends of the secret stay, so that the lines after it keep their numbers.
            var replacement = Mask + new string('\n', secret.ValueSpan.Count('\n'));
            var secretEnd = secret.Index + secret.Length;
            text = string.Concat(text.AsSpan(0, secret.Index), replacement, text.AsSpan(secretEnd));

            if (position >= secretEnd)
            {
                position += replacement.Length - secret.Length;
            }
            else if (position > secret.Index)
            {
                position = secret.Index;
            }
        }

        return new MaskedText(text, position);
    }
}
