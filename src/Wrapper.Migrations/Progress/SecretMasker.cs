using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Progress;

/// <summary>
/// Hides passwords and tokens in text, such as the output of a child process or an error from the database server. Other code registers
/// each secret here as soon as the secret is known. All text passes through <see cref="Mask"/> before it is logged or stored.
/// </summary>
/// <remarks>All methods are thread-safe. Registering takes a lock and replaces the whole list, so reading needs no lock.</remarks>
public sealed class SecretMasker
{
    /// <summary>A shorter secret would match inside too many ordinary words.</summary>
    private const int MinSecretLength = 6;

    /// <summary>The minimum length for a value that the user has explicitly declared to be a secret.</summary>
    private const int MinDeclaredSecretLength = 3;

    /// <summary>A value of only lower-case letters counts as an ordinary word up to this length.</summary>
    private const int MaxOrdinaryWordLength = 10;

    private static readonly string[] SecretNameSuffixes =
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

    private readonly Lock writeLock = new();

    /// <summary>Sorted by length, with the longest first. So a secret that contains a shorter secret is hidden completely.</summary>
    private volatile MaskedSecret[] secrets = [];

    /// <summary>Tells whether the name of a variable or a placeholder suggests a secret value, as <c>DB_PASSWORD</c> does.</summary>
    public static bool IsSecretName(string name) =>
        Array.Exists(SecretNameSuffixes, suffix => name.EndsWith(suffix, StringComparison.OrdinalIgnoreCase));

    /// <summary>
    /// Registers a secret, unless it is very short or is an ordinary word such as "admin". Such a word is often a user name or a table name
    /// too. If those names were masked in messages, a reader could guess the password.
    /// </summary>
    public void Add(string? secret) => AddLines(secret ?? "", SecretPatterns.Mask, isDeclared: false);

    /// <summary>Registers a value that the user has declared to be a secret. The value is hidden even if it is an ordinary word.</summary>
    public void AddDeclared(string? secret) => AddLines(secret ?? "", SecretPatterns.Mask, isDeclared: true);

    /// <summary>
    /// Registers the value of a SQL placeholder, if the value might be a secret. Messages then show the placeholder instead of the value,
    /// as in <c>PASSWORD '${db_password}'</c>.
    /// </summary>
    /// <param name="name">The name of the placeholder.</param>
    /// <param name="textBefore">The SQL from the start of the line up to the placeholder.</param>
    public void AddPlaceholderValue(string name, string value, ReadOnlySpan<byte> textBefore)
    {
        var placeholder = "${" + name + "}";
        var hasSecretName = IsSecretName(name);

        // A value outside a string is usually the name of a table or a schema, which messages should show.
        if (hasSecretName || EndsInsideSqlString(textBefore))
        {
            AddLines(value, placeholder, isDeclared: false);
        }

        // Even a very short secret can be recognised when quotes or parentheses surround it.
        if (hasSecretName && value.Length > 0)
        {
            AddExactText($"'{value}'", $"'{placeholder}'");
            AddExactText($"({value})", $"({placeholder})");
        }
    }

    /// <summary>Hides the registered secrets in a text, and also anything that has the typical form of a secret.</summary>
    public string Mask(string text)
    {
        var maskedText = text;
        foreach (var secret in secrets)
        {
            maskedText = secret.HideIn(maskedText);
        }

        return SecretPatterns.Hide(maskedText);
    }

    /// <summary>
    /// Guesses whether the text ends inside a SQL string. The signs are an unclosed single quote, or a final "$". The "$" can be the
    /// opening delimiter of a PostgreSQL string such as <c>$$text$$</c>.
    /// </summary>
    private static bool EndsInsideSqlString(ReadOnlySpan<byte> line)
    {
        var quoteCount = line.Count((byte)'\'');
        return int.IsOddInteger(quoteCount) || line.EndsWith((byte)'$');
    }

    private static bool ShouldHide(string secret, bool isDeclared)
    {
        if (isDeclared)
        {
            return secret.Length >= MinDeclaredSecretLength;
        }

        var isOrdinaryWord = secret.Length <= MaxOrdinaryWordLength && secret.All(char.IsAsciiLetterLower);
        return secret.Length >= MinSecretLength && !isOrdinaryWord;
    }

    /// <summary>
    /// Registers each line of a secret separately. Output is logged line by line, so a secret of several lines, such as a private key,
    /// never appears in one piece.
    /// </summary>
    private void AddLines(string secret, string replacement, bool isDeclared)
    {
        foreach (var line in secret.Split('\n', StringSplitOptions.TrimEntries))
        {
            if (!ShouldHide(line, isDeclared))
            {
                continue;
            }

            var escapedForUrl = Uri.EscapeDataString(line);
            var escapedForSql = line.Replace("'", "''", StringComparison.Ordinal);
            var unescapedFromSql = line.Replace("''", "'", StringComparison.Ordinal);
            AddExactText(line, replacement);
            AddExactText(escapedForUrl, replacement);
            AddExactText(escapedForSql, replacement);
            AddExactText(unescapedFromSql, replacement);
        }
    }

    private void AddExactText(string text, string replacement)
    {
        lock (writeLock)
        {
            if (Array.Exists(secrets, secret => secret.Text == text))
            {
                return;
            }

            var longerSecretCount = secrets.Count(secret => secret.Text.Length > text.Length);
            var updatedSecrets = secrets.ToList();
            updatedSecrets.Insert(longerSecretCount, new MaskedSecret(text, replacement));
            secrets = updatedSecrets.ToArray();
        }
    }
}
