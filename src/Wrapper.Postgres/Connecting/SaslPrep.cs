using System.Text;

namespace Wrapper.Postgres.Connecting;

/// <summary>The form of a password that SCRAM hashes. .NET would need ICU for it, which the static file does not carry.</summary>
internal static class SaslPrep
{
    public static string Apply(string password)
    {
        if (Ascii.IsValid(password))
        {
            return password;
        }

        using var table = new StreamReader(typeof(SaslPrep).Assembly.GetManifestResourceStream("saslprep.txt")!);
        return table
            .ReadToEnd()
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Where(line => line[0] != '#')
            .SelectMany(line => line.Split(' '))
            .Select(rule => rule.Split('='))
            .Aggregate(password, (text, rule) => text.Replace(Decode(rule[0]), Decode(rule[1]), StringComparison.Ordinal));
    }

    private static string Decode(string codePoints) =>
        string.Concat(codePoints.Split('+', StringSplitOptions.RemoveEmptyEntries).Select(hex => (char)Convert.ToInt32(hex, 16)));
}
