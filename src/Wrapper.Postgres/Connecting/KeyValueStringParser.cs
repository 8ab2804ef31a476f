using System.Data.Common;
using System.Text;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Splits a PostgreSQL connection string that is not a URL into connection parameters, for <see cref="ConnectionStringParser"/>.
/// </summary>
/// <remarks>
/// There are two syntaxes. libpq (PostgreSQL's own client library) separates the parameters with spaces, as in
/// <c>host=db dbname=shop password='a b'</c>. Npgsql (the .NET driver) uses semicolons, as in <c>Host=db;Database=shop</c>.
/// </remarks>
internal static class KeyValueStringParser
{
    /// <summary>
    /// A PostgreSQL connection string has at least one key that ends in one of these words ("id" is the end of <c>User ID</c>).
    /// The strings of other databases, such as SQLite's <c>Data Source=app.db</c>, have the same syntax but none of these words.
    /// </summary>
    private static readonly string[] PostgresKeyWords =
    [
        "host",
        "hostaddr",
        "server",
        "port",
        "dbname",
        "database",
        "user",
        "username",
        "id",
        "service",
    ];

    /// <summary>Returns the parameters, or null if the text is not a PostgreSQL connection string.</summary>
    /// <exception cref="WrapperException">The text is a PostgreSQL connection string with a syntax error.</exception>
    public static List<WrittenParameter>? ParseOrNull(string text)
    {
        var firstEqualsSign = text.IndexOf('=');
        if (firstEqualsSign < 0)
        {
            return null;
        }

        var firstKey = text[..firstEqualsSign];
        if (!firstKey.All(IsKeyCharacter) || !HasPostgresKey(text))
        {
            return null;
        }

        var afterFirstKey = text[(firstEqualsSign + 1)..];
        return UsesNpgsqlSyntax(firstKey, afterFirstKey) ? ParseNpgsqlString(text) : ParseLibpqString(text);
    }

    private static bool IsKeyCharacter(char character) => char.IsAsciiLetter(character) || character is '_' or ' ';

    private static bool HasPostgresKey(string text)
    {
        var textsBeforeEqualsSigns = text.Split('=').SkipLast(1);
        foreach (var textBeforeEqualsSign in textsBeforeEqualsSigns)
        {
            var words = textBeforeEqualsSign.TrimEnd().Split(';', ' ', '\t', '\n');
            var lastWord = words[^1].ToLowerInvariant();
            if (PostgresKeyWords.Contains(lastWord))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Decides between the two syntaxes by looking only at the first parameter. A semicolon later in the text proves nothing, because a
    /// password in a libpq string might contain one.
    /// </summary>
    private static bool UsesNpgsqlSyntax(string firstKey, string afterFirstKey)
    {
        var firstWordOfValue = afterFirstKey.TrimStart().Split(' ')[0];
        var isFirstValueEndedBySemicolon = firstWordOfValue.Contains(';', StringComparison.Ordinal);

        // Only Npgsql has keys of several words, such as "Data Source".
        var hasFirstKeySeveralWords = firstKey.Trim().Contains(' ', StringComparison.Ordinal);
        return isFirstValueEndedBySemicolon || hasFirstKeySeveralWords;
    }

    private static List<WrittenParameter> ParseNpgsqlString(string text)
    {
        try
        {
            var builder = new DbConnectionStringBuilder { ConnectionString = text };
            var parameters = new List<WrittenParameter>();
            foreach (string key in builder.Keys)
            {
                parameters.Add(new WrittenParameter(key, (string)builder[key]));
            }

            return parameters;
        }
        catch (ArgumentException)
        {
            throw ConnectionErrors.InvalidConnectionString(
                "Write it as Host=…;Database=…; and put quotes around a value that holds a semicolon."
            );
        }
    }

    private static List<WrittenParameter> ParseLibpqString(string text)
    {
        var parameters = new List<WrittenParameter>();
        var remainingText = text.Trim();
        while (remainingText.Length > 0)
        {
            var equalsSign = remainingText.IndexOf('=');
            if (equalsSign < 0)
            {
                throw InvalidLibpqString();
            }

            // A space inside a key means that the previous value had a space but no quotes, as in "password=a b host=db".
            var key = remainingText[..equalsSign].Trim();
            if (key.Contains(' ', StringComparison.Ordinal))
            {
                throw InvalidLibpqString();
            }

            var afterKey = remainingText[(equalsSign + 1)..].TrimStart();
            var value = ReadLibpqValue(afterKey, out var charactersRead);
            parameters.Add(new WrittenParameter(key, value));
            remainingText = afterKey[charactersRead..].TrimStart();
        }

        return parameters;
    }

    /// <summary>
    /// Reads the value at the start of the text. A value in single quotes ends at the closing quote, and any other value ends at white
    /// space. A backslash escapes the next character, so <c>'it\'s'</c> becomes <c>it's</c>.
    /// </summary>
    private static string ReadLibpqValue(string text, out int charactersRead)
    {
        var value = new StringBuilder();
        var isQuoted = text.StartsWith('\'');
        var position = isQuoted ? 1 : 0;
        while (position < text.Length)
        {
            var character = text[position];
            position++;

            var isEndOfValue = isQuoted ? character == '\'' : char.IsWhiteSpace(character);
            if (isEndOfValue)
            {
                charactersRead = position;
                return value.ToString();
            }

            if (character == '\\' && position < text.Length)
            {
                character = text[position];
                position++;
            }

            value.Append(character);
        }

        if (isQuoted)
        {
            // The text has ended before the closing quote.
            throw InvalidLibpqString();
        }

        charactersRead = position;
        return value.ToString();
    }

    private static WrapperException InvalidLibpqString() =>
        ConnectionErrors.InvalidConnectionString("Write it as host=… dbname=… and put 'quotes' around a value that holds a space.");
}
