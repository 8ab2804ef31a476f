namespace Wrapper.Migrations.Progress;

/// <summary>The last line of defence for text that dbwrap did not write itself, such as a helper's output.</summary>
public sealed class Redaction
{
    private const string Mask = "***";

    private volatile string[] secrets = [];

    /// <param name="secret">
    /// Masked wherever it stands, unless it is a short plain word such as "app" or "admin": those also name
    /// users and tables, and masking them there would garble messages and give the password away.
    /// </param>
    public void Add(string? secret)
    {
        if (secret is { Length: >= 6 } && !(secret.Length <= 10 && secret.All(char.IsAsciiLetterLower)))
        {
            secrets = [.. secrets, secret, Uri.EscapeDataString(secret)];
        }
    }

    public string Apply(string text) =>
        secrets.Aggregate(MaskUrlPasswords(text), (masked, secret) => masked.Replace(secret, Mask, StringComparison.Ordinal));

    private static string MaskUrlPasswords(string text)
    {
        for (var start = 0; (start = text.IndexOf("://", start, StringComparison.Ordinal)) >= 0;)
        {
            start += "://".Length;
            var url = text.AsSpan(start);
            url = url.IndexOfAny(' ', '\n') is var end and >= 0 ? url[..end] : url;
            var (colon, at) = (url.IndexOf(':'), url.LastIndexOf('@'));
            if (colon >= 0 && colon < at)
            {
                text = string.Concat(text.AsSpan(0, start + colon + 1), Mask, text.AsSpan(start + at));
            }
        }

        return text;
    }
}
