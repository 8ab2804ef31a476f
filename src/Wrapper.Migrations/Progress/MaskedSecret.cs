namespace Wrapper.Migrations.Progress;

/// <summary>One secret that <see cref="SecretMasker"/> hides, together with the text that is shown in its place.</summary>
internal sealed record MaskedSecret(string Text, string Replacement)
{
    /// <summary>A shorter fragment of a secret is not hidden, because it would also match ordinary text.</summary>
    private const int MinHiddenPartLength = 4;

    /// <summary>
    /// Replaces each occurrence of the secret in a message. A long line might have been shortened with "…" in the middle of the secret. So
    /// fragments are replaced too: for the secret "hunter22", both "hunt…" and "…er22" are hidden.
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
