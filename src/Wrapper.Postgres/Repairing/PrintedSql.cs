using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Compares two SQL definitions that PostgreSQL has printed, such as two definitions of a view. The comparison is used to find drift, which
/// is a difference between a database's actual schema and its expected schema.
/// </summary>
/// <remarks>
/// PostgreSQL stores such a definition as a parse tree, and prints the tree on request. The printed text can change although the
/// definition has not: after a dump and restore, and from one major version to the next. Neither change should count as drift.
/// </remarks>
internal static class PrintedSql
{
    /// <summary>Whether two texts are equal except for what a dump and restore on the same server version can change.</summary>
    public static bool AreEquivalent(string firstSql, string secondSql)
    {
        if (firstSql == secondSql)
        {
            return true;
        }

        var firstTokens = RestoredSqlNormalizer.Normalize(firstSql);
        var secondTokens = RestoredSqlNormalizer.Normalize(secondSql);
        return firstTokens.SequenceEqual(secondTokens);
    }

    /// <summary>
    /// Whether two major versions could have printed these texts for the same definition. Some syntax is printed differently by different
    /// versions. If either text has such syntax, the texts cannot be compared, so the result is true. Otherwise the texts must be equal,
    /// apart from casts, parentheses and quotes.
    /// </summary>
    public static bool MayBeEquivalentAcrossVersions(string firstSql, string secondSql)
    {
        var firstTokens = TokenizeWithoutCasts(firstSql);
        var secondTokens = TokenizeWithoutCasts(secondSql);
        if (HasVersionDependentSyntax(firstTokens) || HasVersionDependentSyntax(secondTokens))
        {
            return true;
        }

        return ListSignificantWords(firstTokens).SequenceEqual(ListSignificantWords(secondTokens));
    }

    private static List<Term> TokenizeWithoutCasts(string sql)
    {
        var tokens = SqlTerms.Tokenize(sql, PostgresSyntax.Instance.Rules);
        var tokensWithoutCasts = new List<Term>();
        var index = 0;
        while (index < tokens.Count)
        {
            if (CastSyntax.StartsAt(tokens, index))
            {
                index = CastSyntax.FindEnd(tokens, index);
            }
            else
            {
                tokensWithoutCasts.Add(tokens[index]);
                index++;
            }
        }

        return tokensWithoutCasts;
    }

    /// <summary>
    /// Whether the tokens contain a query, a call of a built-in function, or special syntax for such a call, such as
    /// <c>AT TIME ZONE</c>. For example, PostgreSQL 13 prints <c>date_part('year', d)</c> where 14 prints <c>EXTRACT(year FROM d)</c>.
    /// </summary>
    private static bool HasVersionDependentSyntax(List<Term> tokens)
    {
        for (var index = 0; index < tokens.Count; index++)
        {
            var startsQuery = tokens[index].Is("SELECT", "VALUES", "ATOMIC");
            var isSpecialFunctionSyntax = tokens[index].Is("AT", "OVERLAPS", "NORMALIZED", "JSON", "COLLATION");
            if (startsQuery || isSpecialFunctionSyntax || IsBuiltInFunctionCall(tokens, index))
            {
                return true;
            }
        }

        return false;
    }

    private static bool IsBuiltInFunctionCall(List<Term> tokens, int index)
    {
        // All versions print nextval in the same way, and defaults that call nextval are common enough to deserve a strict comparison.
        var name = tokens[index];
        if (!name.IsName || name.Is("nextval") || index + 1 == tokens.Count)
        {
            return false;
        }

        // PostgreSQL prints a space between a keyword and a parenthesis, but not between a function's name and a parenthesis.
        var nextToken = tokens[index + 1];
        var isCall = nextToken.Is("(") && nextToken.Start == name.End;

        // In a schema description, every user-defined function is printed with its schema.
        var hasSchema = index > 0 && tokens[index - 1].Is(".");
        return isCall && !hasSchema;
    }

    /// <summary>
    /// Lists the tokens without quotes. Parentheses are skipped, and so is IN, which only some versions print before a parameter, as in
    /// <c>f(IN n integer)</c>.
    /// </summary>
    private static IEnumerable<string> ListSignificantWords(List<Term> tokens) =>
        tokens.Where(token => !token.Is("(", ")", "IN")).Select(token => token.UnquotedText);
}
