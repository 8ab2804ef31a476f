namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// Finds the user name and the password in a URL. They appear either before the host, as in <c>db://USER:PASSWORD@host/shop</c>, or in the
/// query, as in <c>jdbc:db://host/shop?user=USER&amp;password=PASSWORD</c>. <see cref="VariableTemplate"/> percent-encodes the values that
/// it inserts there. Otherwise an "@" or a "/" in a password would break the URL.
/// </summary>
internal static class UrlCredentials
{
    private const string SchemeSeparator = "://";

    /// <summary>Whether the text is a URL, and the position lies in its user name or password.</summary>
    public static bool ContainPosition(string text, int position)
    {
        var schemeLength = text.IndexOf(SchemeSeparator, StringComparison.Ordinal);
        var beginsWithScheme = schemeLength > 0 && text[..schemeLength].All(IsSchemeCharacter);
        if (!beginsWithScheme)
        {
            return false;
        }

        var authorityStart = schemeLength + SchemeSeparator.Length;
        return IsBeforeHost(text, authorityStart, position) || IsInCredentialParameter(text, position);
    }

    /// <summary>Whether a URL's scheme can contain the character. The colon is allowed for JDBC, as in <c>jdbc:db://</c>.</summary>
    private static bool IsSchemeCharacter(char character) => char.IsAsciiLetterOrDigit(character) || character is '+' or '-' or '.' or ':';

    /// <summary>Whether the position lies between the scheme and the "@" that precedes the host.</summary>
    private static bool IsBeforeHost(string url, int authorityStart, int position)
    {
        // An "@" in the path, the query or the fragment does not count.
        var authorityEnd = url.IndexOfAny(['/', '?', '#'], authorityStart);
        var urlUpToPath = authorityEnd < 0 ? url : url[..authorityEnd];
        var atSignIndex = urlUpToPath.LastIndexOf('@');
        return position >= authorityStart && position < atSignIndex;
    }

    /// <summary>Whether the position lies in the value of the query parameter <c>user</c> or <c>password</c>.</summary>
    private static bool IsInCredentialParameter(string url, int position)
    {
        var textBeforePosition = url[..position];
        var separatorIndex = textBeforePosition.LastIndexOfAny(['?', '&']);
        if (separatorIndex < 0)
        {
            return false;
        }

        // For example, with the position at the last letter of "?user=ann", the text after the separator is "user=an".
        var nameAndValue = textBeforePosition[(separatorIndex + 1)..].Split('=');
        return nameAndValue.Length == 2 && nameAndValue[0] is "user" or "password";
    }
}
