namespace Wrapper.Migrations.Progress;

/// <summary>One secret that <see cref="SecretMasker"/> hides, together with the text that is shown in its place.</summary>
internal sealed record MaskedSecret(string Text, string Replacement)
{
    /// <summary>A part of a secret that is shorter than this stays visible, because it would also match ordinary text.</summary>
    private const int MinHiddenPartLength = 4;

    /// <summary>
    /// Replaces each occurrence of the secret in a message. Error messages shorten a long line with "…", which can cut through a
    /// secret. So the start of the secret before an "…", and the end of the secret after an "…", are replaced too.
    /// </summary>
    public string HideIn(string message)
    {
        var maskedMessage = message.Replace(Text, Replacement, StringComparison.Ordinal);
        if (!maskedMessage.Contains('…', StringComparison.Ordinal))
        {
            return maskedMessage;
        }

        for (var partLength = Text.Length - 1; partLength >= MinHiddenPartLength; partLength--)
        {
            var startOfSecret = Text[..partLength];
            var endOfSecret = Text[^partLength..];
            maskedMessage = maskedMessage.Replace($"{startOfSecret}…", $"{Replacement}…", StringComparison.Ordinal);
            maskedMessage = maskedMessage.Replace($"…{endOfSecret}", $"…{Replacement}", StringComparison.Ordinal);
        }

        return maskedMessage;
    }
}
