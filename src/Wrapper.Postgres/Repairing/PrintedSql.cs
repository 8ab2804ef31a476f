using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>Compares definitions that PostgreSQL printed from its parse trees.</summary>
internal static class PrintedSql
{
    /// <summary>Equal, but for what changes when the same server reads back what it printed, as it does in a dump and restore.</summary>
    public static bool AreSame(string first, string second) =>
        first == second || Settled(InOrder(first)).SequenceEqual(Settled(InOrder(second)));

    /// <summary>Whether two major versions could have printed these for one and the same definition.</summary>
    public static bool MayBeSameAcrossVersions(string first, string second)
    {
        var (left, right) = (WithoutCasts(first), WithoutCasts(second));
        return HasChangeableSyntax(left) || HasChangeableSyntax(right) || Essence(left).SequenceEqual(Essence(right));
    }

    /// <summary>The columns of a statistics object are printed in their table's order, which does not count.</summary>
    private static string InOrder(string sql) =>
        sql.StartsWith("CREATE STATISTICS ", StringComparison.Ordinal)
        && (sql.IndexOf(" ON ", StringComparison.Ordinal) + " ON ".Length, sql.LastIndexOf(" FROM ", StringComparison.Ordinal))
            is var (start, end)
        && start < end
            ? sql[..start] + string.Join(", ", sql[start..end].Split(", ").Order(StringComparer.Ordinal)) + sql[end..]
            : sql;

    /// <summary>
    /// Reading back moves a cast from an array to its elements, as in every <c>IN</c> list on a <c>varchar</c>, and names a constant
    /// in a later branch of a <c>UNION</c> after its type.
    /// </summary>
    private static IEnumerable<string> Settled(string sql)
    {
        var terms = SqlTerms.Of(sql, PostgresSyntax.Instance.Rules);
        var brackets = new Stack<bool>();
        var arrayEnd = -1;
        for (var at = 0; at < terms.Count;)
        {
            var end = EndOfCast(terms, at);
            if (end == at)
            {
                if (terms[at].Is("["))
                {
                    brackets.Push(brackets.Contains(true) || (at > 0 && terms[at - 1].Is("ARRAY")));
                }
                else if (terms[at].Is("]") && brackets.TryPop(out var wasArray) && wasArray && !terms[at - 1].Is("["))
                {
                    arrayEnd = at + 1;
                }

                yield return terms[at++].Text.ReplaceLineEndings("\n");
                continue;
            }

            if (at != arrayEnd && !brackets.Contains(true))
            {
                yield return string.Join(' ', terms[at..end].Select(term => term.Text));
            }

            var namesConstant = at > 0 && (terms[at - 1].Kind == TokenKind.Text || terms[at - 1].Is("NULL"));
            at = namesConstant && end + 1 < terms.Count && terms[end].Is("AS") ? end + 2 : end;
        }
    }

    /// <summary>Queries, and the built-in functions that have a syntax of their own, are what the versions print differently.</summary>
    private static bool HasChangeableSyntax(List<Term> terms) =>
        terms
            .Index()
            .Any(pair =>
                pair.Item.Is("SELECT", "VALUES", "ATOMIC", "AT", "OVERLAPS", "NORMALIZED", "JSON", "COLLATION")
                || IsBuiltInCall(terms, pair.Index)
            );

    /// <summary>Only a call has no space before its parenthesis, and only a built-in function has no schema.</summary>
    private static bool IsBuiltInCall(List<Term> terms, int at) =>
        terms[at].IsName
        && !terms[at].Is("nextval")
        && (at == 0 || !terms[at - 1].Is("."))
        && at + 1 < terms.Count
        && terms[at + 1].Is("(")
        && terms[at + 1].Start == terms[at].End;

    private static IEnumerable<string> Essence(List<Term> terms) => terms.Where(term => !term.Is("(", ")", "IN")).Select(term => term.Bare);

    private static List<Term> WithoutCasts(string sql)
    {
        var (terms, kept) = (SqlTerms.Of(sql, PostgresSyntax.Instance.Rules), new List<Term>());
        for (var at = 0; at < terms.Count;)
        {
            var end = EndOfCast(terms, at);
            if (end == at)
            {
                kept.Add(terms[end++]);
            }

            at = end;
        }

        return kept;
    }

    /// <summary>The place after the cast that begins at <paramref name="start"/>, or that same place if none does.</summary>
    private static int EndOfCast(List<Term> terms, int start)
    {
        bool At(int place, params ReadOnlySpan<string> choices) => place < terms.Count && terms[place].Is(choices);

        if (!At(start, ":") || !At(start + 1, ":") || start + 2 >= terms.Count)
        {
            return start;
        }

        for (var at = start + 3; ;)
        {
            // Keywords are printed in upper case, so a word in lower case still belongs to the type: `character varying`.
            if (at < terms.Count && terms[at].Kind == TokenKind.Word && char.IsAsciiLetterLower(terms[at].Text[0]))
            {
                at++;
            }
            else if (At(at, ".") && at + 1 < terms.Count)
            {
                at += 2;
            }
            else if (At(at, "(", "[") && terms.FindIndex(at, term => term.Is(")", "]")) is var close and >= 0)
            {
                at = close + 1;
            }
            else
            {
                return at;
            }
        }
    }
}
