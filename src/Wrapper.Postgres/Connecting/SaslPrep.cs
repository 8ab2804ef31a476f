using System.Text;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Normalizes the Unicode characters of a password. PostgreSQL does the same before it hashes a password for a SCRAM login. The algorithm
/// is called SASLprep (RFC 4013). For example, a no-break space becomes an ordinary space, and <c>½</c> becomes <c>1⁄2</c>.
/// </summary>
/// <remarks>
/// .NET's own normalization needs the ICU library, which the static dbwrap executable does not contain. This class uses the embedded
/// table <c>saslprep.txt</c> instead. The table covers Latin, Greek and Cyrillic letters, symbols and full-width forms.
/// It consists of rules such as <c>BD=31+2044+32</c>, which replace the hexadecimal code points on the left with those on the right.
/// </remarks>
internal static class SaslPrep
{
    private const int Hexadecimal = 16;

    /// <summary>Returns the normalized form of a password.</summary>
    public static string Apply(string password)
    {
        if (Ascii.IsValid(password))
        {
            return password;
        }

        // The order of the rules matters, because a later rule might combine characters that an earlier rule has produced.
        var normalizedPassword = password;
        foreach (var rule in ReadRules())
        {
            var sides = rule.Split('=');
            var original = DecodeCodePoints(sides[0]);
            var replacement = DecodeCodePoints(sides[1]);
            normalizedPassword = normalizedPassword.Replace(original, replacement, StringComparison.Ordinal);
        }

        return normalizedPassword;
    }

    private static List<string> ReadRules()
    {
        using var reader = new StreamReader(typeof(SaslPrep).Assembly.GetManifestResourceStream("saslprep.txt")!);
        var lines = reader.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);

        var rules = new List<string>();
        foreach (var line in lines)
        {
            var isComment = line.StartsWith('#');
            if (!isComment)
            {
                rules.AddRange(line.Split(' '));
            }
        }

        return rules;
    }

    /// <summary>Converts one side of a rule into text. For example, <c>49+4A</c> becomes <c>IJ</c>.</summary>
    private static string DecodeCodePoints(string codePoints)
    {
        var text = new StringBuilder();
        foreach (var codePoint in codePoints.Split('+', StringSplitOptions.RemoveEmptyEntries))
        {
            text.Append((char)Convert.ToInt32(codePoint, Hexadecimal));
        }

        return text.ToString();
    }
}
