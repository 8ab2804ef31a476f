using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Normalizes an SQL definition that PostgreSQL has printed, and returns its tokens. The tokens are the same before and after a dump and
/// restore. The schema comparison compares these tokens, so that a restored database does not seem to differ from the original.
/// </summary>
/// <remarks>
/// A restore parses the printed text again, and the new parse tree prints differently in three ways:
/// <list type="bullet">
/// <item>
/// A cast moves from an array to its elements: <c>ARRAY['x'::varchar]::text[]</c> becomes <c>ARRAY['x'::varchar::text]</c>. This affects
/// every IN list on a varchar column. The normalizer removes the casts inside an array and directly after an array.
/// </item>
/// <item>
/// A constant in a later branch of a UNION gets an alias: <c>'x'::text</c> becomes <c>'x'::text AS text</c>. The normalizer removes the
/// alias of a constant.
/// </item>
/// <item>The columns of <c>CREATE STATISTICS</c> follow the order of the table's columns. The normalizer sorts them by name.</item>
/// </list>
/// </remarks>
internal sealed class RestoredSqlNormalizer
{
    /// <summary>An alias consists of the word AS and a name.</summary>
    private const int AliasTokenCount = 2;

    private readonly List<Term> tokens;
    private readonly List<string> normalizedTokens = [];

    /// <summary>Has an entry for each open square bracket. The entry is true within <c>ARRAY[...]</c>, and false for a subscript.</summary>
    private readonly Stack<bool> openBrackets = new();

    /// <summary>The index of the next token to read.</summary>
    private int index;

    /// <summary>The index of the token that follows the last array that was not empty, or -1 if there was no such array yet.</summary>
    private int indexAfterArray = -1;

    private RestoredSqlNormalizer(string sql)
    {
        tokens = SqlTerms.Tokenize(sql, PostgresSyntax.Instance.Rules);
    }

    private bool IsInsideArray => openBrackets.Contains(true);

    public static List<string> Normalize(string sql)
    {
        var sortedSql = SortStatisticsColumns(sql);
        return new RestoredSqlNormalizer(sortedSql).ReadAllTokens();
    }

    /// <summary>Sorts the columns in <c>CREATE STATISTICS name ON b, a FROM table</c>. Any other text is returned unchanged.</summary>
    private static string SortStatisticsColumns(string sql)
    {
        if (!sql.StartsWith("CREATE STATISTICS ", StringComparison.Ordinal))
        {
            return sql;
        }

        var listStart = sql.IndexOf(" ON ", StringComparison.Ordinal) + " ON ".Length;
        var listEnd = sql.LastIndexOf(" FROM ", StringComparison.Ordinal);
        if (listStart >= listEnd)
        {
            return sql;
        }

        var sortedColumns = sql[listStart..listEnd].Split(", ").Order(StringComparer.Ordinal);
        return sql[..listStart] + string.Join(", ", sortedColumns) + sql[listEnd..];
    }

    private List<string> ReadAllTokens()
    {
        while (index < tokens.Count)
        {
            if (CastSyntax.StartsAt(tokens, index))
            {
                ReadCast();
            }
            else
            {
                ReadPlainToken();
            }
        }

        return normalizedTokens;
    }

    private void ReadCast()
    {
        var castEnd = CastSyntax.FindEnd(tokens, index);
        var belongsToArray = IsInsideArray || index == indexAfterArray;
        if (!belongsToArray)
        {
            var castTexts = tokens[index..castEnd].Select(token => token.Text);
            normalizedTokens.Add(string.Join(' ', castTexts));
        }

        // Move past the cast. In 'x'::text AS text, also move past the alias.
        var followsConstant = index > 0 && IsStringOrNull(tokens[index - 1]);
        var hasAlias = castEnd + AliasTokenCount <= tokens.Count && tokens[castEnd].Is("AS");
        index = castEnd;
        if (followsConstant && hasAlias)
        {
            index += AliasTokenCount;
        }
    }

    private void ReadPlainToken()
    {
        var token = tokens[index];
        if (token.Is("["))
        {
            var isArrayBracket = IsInsideArray || IsPreviousToken("ARRAY");
            openBrackets.Push(isArrayBracket);
        }
        else if (token.Is("]") && openBrackets.Count > 0)
        {
            // The cast after an empty array is kept, because an empty array has no elements that show its type.
            var closesArray = openBrackets.Pop();
            var isEmpty = IsPreviousToken("[");
            if (closesArray && !isEmpty)
            {
                indexAfterArray = index + 1;
            }
        }

        normalizedTokens.Add(token.Text.ReplaceLineEndings("\n"));
        index++;
    }

    private bool IsPreviousToken(string text) => index > 0 && tokens[index - 1].Is(text);

    private static bool IsStringOrNull(Term token) => token.Kind == TokenKind.Text || token.Is("NULL");
}
