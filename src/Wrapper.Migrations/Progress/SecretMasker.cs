using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Progress;

/// <summary>The last line of defence for text that dbwrap did not write itself, such as a helper's output or a server's error.</summary>
public sealed class SecretMasker
{
    private const int ShortestPiece = 4;

    private static readonly string[] SecretEndings =
    [
        "PASSWORD",
        "PASSWD",
        "PASSPHRASE",
        "_PASS",
        "_PW",
        "_PWD",
        "SECRET",
        "TOKEN",
        "APIKEY",
        "API_KEY",
        "ACCESS_KEY",
        "PRIVATE_KEY",
        "SECRET_KEY",
        "SECRET_KEY_BASE",
    ];

    private readonly Lock adding = new();

    // The longest first, since one may hold another.
    private volatile Secret[] secrets = [];

    /// <summary>Whether a variable or a placeholder of this name holds a secret.</summary>
    public static bool NamesSecret(string name) =>
        Array.Exists(SecretEndings, ending => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase));

    /// <param name="secret">
    /// Masked wherever it stands, unless it is a short plain word such as "app" or "admin": those also name
    /// users and tables, and masking them there would garble messages and give the password away.
    /// </param>
    public void Add(string? secret) => Add(secret ?? "", SecretPatterns.Mask);

    /// <summary>One that the user has called a secret, and that is masked even if it is a plain word.</summary>
    public void AddDeclared(string? secret) => Add(secret ?? "", SecretPatterns.Mask, isDeclared: true);

    /// <summary>A value that a format puts into SQL. If it may be a secret, its name is shown in its place.</summary>
    /// <param name="before">The line up to the place where it goes. Outside a string it is a table's name or the like.</param>
    public void AddSubstituted(string name, string value, ReadOnlySpan<byte> before)
    {
        var shown = $"${{{name}}}";
        if (NamesSecret(name) || before.Count((byte)'\'') % 2 == 1 || before.EndsWith((byte)'$'))
        {
            Add(value, shown);
        }

        if (NamesSecret(name) && value.Length > 0)
        {
            Keep($"'{value}'", $"'{shown}'");
            Keep($"({value})", $"({shown})");
        }
    }

    public string Apply(string text) => SecretPatterns.Hide(secrets.Aggregate(text, (masked, secret) => secret.HideIn(masked)));

    private void Add(string secret, string shown, bool isDeclared = false)
    {
        // Output is logged line by line, so each line of a key counts by itself.
        foreach (var line in secret.Split('\n', StringSplitOptions.TrimEntries))
        {
            if (
                isDeclared
                    ? line.Length >= ShortestPiece - 1
                    : line.Length >= 6 && !(line.Length <= 10 && line.All(char.IsAsciiLetterLower))
            )
            {
                Keep(line, shown);
                Keep(Uri.EscapeDataString(line), shown);
                Keep(line.Replace("'", "''", StringComparison.Ordinal), shown);
                Keep(line.Replace("''", "'", StringComparison.Ordinal), shown);
            }
        }
    }

    private void Keep(string text, string shown)
    {
        lock (adding)
        {
            if (!Array.Exists(secrets, known => known.Text == text))
            {
                var longer = secrets.Count(known => known.Text.Length > text.Length);
                secrets = [.. secrets[..longer], new Secret(text, shown), .. secrets[longer..]];
            }
        }
    }

    private sealed record Secret(string Text, string Shown)
    {
        /// <summary>Long lines are cut at an ellipsis, which may leave the beginning or the end of a secret.</summary>
        public string HideIn(string text)
        {
            text = text.Replace(Text, Shown, StringComparison.Ordinal);
            for (var length = text.Contains('…', StringComparison.Ordinal) ? Text.Length - 1 : 0; length >= ShortestPiece; length--)
            {
                text = text.Replace($"{Text[..length]}…", $"{Shown}…", StringComparison.Ordinal)
                    .Replace($"…{Text[^length..]}", $"…{Shown}", StringComparison.Ordinal);
            }

            return text;
        }
    }
}
