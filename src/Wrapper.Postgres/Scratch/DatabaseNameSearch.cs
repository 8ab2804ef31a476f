namespace Wrapper.Postgres.Scratch;

/// <summary>
/// Searches a line of a script for the name of a database, for <see cref="PostgresLiveDatabaseDetector"/>. A database name is often a
/// common word. So the name is accepted only in a place where a database name is expected.
/// </summary>
/// <remarks>
/// The name <c>shop</c> is found in <c>postgres://db/shop</c>, <c>dbname=shop</c>, <c>psql -d shop</c> and <c>ALTER DATABASE shop</c>.
/// It is not found in <c>echo shop</c> or <c>dbname=shop_test</c>.
/// </remarks>
internal static class DatabaseNameSearch
{
    /// <summary>
    /// If one of these characters follows, the text is not the database's name. Examples are <c>shop_test</c>, <c>shop${SUFFIX}</c>, and
    /// <c>shop:5432</c>, where <c>shop</c> is a host.
    /// </summary>
    private const string CharactersThatContinueName = "_-.${:";

    /// <summary>The words that are followed by a space or a quote, and then by a database's name.</summary>
    private static readonly string[] WordsBeforeName = ["psql", "--dbname", "\\c", "\\connect", "alter database", "drop database"];

    /// <summary>Returns whether the line names the database, either as the name is written or percent-encoded as in a URL.</summary>
    public static bool IsUsedIn(string line, string databaseName) =>
        IsSpellingUsedIn(line, databaseName) || IsSpellingUsedIn(line, Uri.EscapeDataString(databaseName));

    private static bool IsSpellingUsedIn(string line, string spelling)
    {
        // The pieces are the text around each occurrence of the name. "psql shop -c x" is split into "psql " and " -c x".
        var pieces = line.Split(spelling);
        for (var index = 1; index < pieces.Length; index++)
        {
            var textAfterName = pieces[index];
            if (ContinuesName(textAfterName))
            {
                continue;
            }

            var textBeforeName = string.Join(spelling, pieces[..index]);
            if (IsNameExpectedAfter(textBeforeName.ToLowerInvariant()))
            {
                return true;
            }
        }

        return false;
    }

    private static bool ContinuesName(string textAfterName)
    {
        if (textAfterName.Length == 0)
        {
            return false;
        }

        var nextCharacter = textAfterName[0];
        return char.IsLetterOrDigit(nextCharacter) || CharactersThatContinueName.Contains(nextCharacter);
    }

    /// <summary>
    /// Returns whether a database name is expected after the text, as after <c>dbname=</c>. The text must be in lower case.
    /// </summary>
    private static bool IsNameExpectedAfter(string text)
    {
        var partialUrl = FindPartialUrlAtEnd(text);
        if (partialUrl is not null)
        {
            return IsNameExpectedInUrl(partialUrl);
        }

        var trimmedText = text.TrimEnd(' ', '"', '\'');
        var textUpToKey = text.TrimEnd(' ', '"', '\'', '=', ':');
        var endsWithSpaceOrQuote = trimmedText.Length < text.Length;
        var endsWithAssignment = textUpToKey.Length < trimmedText.Length;

        // For example: dbname=shop, or "database": "shop".
        var isValueOfKey = endsWithAssignment && EndsWithAny(textUpToKey, "dbname", "database");

        // For example: psql shop, or \connect shop.
        var isArgumentOfWord = endsWithSpaceOrQuote && EndsWithAny(trimmedText, WordsBeforeName);

        // For example: pg_dump -d shop. Other programs use -d for other things.
        var isPostgresClient = trimmedText.Contains("psql") || trimmedText.Contains("pg_");
        var isValueOfFlag = isPostgresClient && EndsWithAny(trimmedText, " -d");

        return isValueOfKey || isArgumentOfWord || isValueOfFlag;
    }

    /// <summary>If the text ends inside a PostgreSQL URL, returns the part after <c>://</c>. Otherwise returns null.</summary>
    private static string? FindPartialUrlAtEnd(string text)
    {
        var lastWord = text.Split(' ', '"', '\'')[^1];
        var urlParts = lastWord.Split("://");
        if (urlParts.Length < 2)
        {
            return null;
        }

        var scheme = urlParts[^2];
        return scheme.Contains("postgres") ? urlParts[^1] : null;
    }

    /// <summary>Returns whether the database's name comes next in a URL, as after <c>user@host/</c> or <c>host?dbname=</c>.</summary>
    private static bool IsNameExpectedInUrl(string partialUrl)
    {
        var segments = partialUrl.Split('/');
        var isAtStartOfPath = segments.Length == 2 && segments[1].Length == 0;
        return isAtStartOfPath || EndsWithAny(partialUrl, "dbname=");
    }

    private static bool EndsWithAny(string text, params string[] endings) =>
        endings.Any(ending => text.EndsWith(ending, StringComparison.Ordinal));
}
