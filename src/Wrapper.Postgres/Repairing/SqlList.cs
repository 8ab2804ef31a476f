using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Splits a comma-separated list, such as the labels of an enum type. A schema description stores such a list in a single property. A comma
/// inside quotes, parentheses or square brackets does not separate items.
/// </summary>
/// <example><c>'a, b', round(x, 2)</c> has the two items <c>'a, b'</c> and <c>round(x, 2)</c>.</example>
internal static class SqlList
{
    /// <summary>Returns the items without the whitespace around them. A null list (an absent property) has no items.</summary>
    public static List<string> Split(string? list)
    {
        if (list is null)
        {
            return [];
        }

        var items = new List<string>();
        var itemStart = 0;
        var bracketDepth = 0;
        foreach (var token in SqlTerms.Tokenize(list, PostgresSyntax.Instance.Rules))
        {
            if (token.Is("(", "["))
            {
                bracketDepth++;
            }
            else if (token.Is(")", "]"))
            {
                bracketDepth--;
            }
            else if (token.Is(",") && bracketDepth == 0)
            {
                items.Add(list[itemStart..token.Start].Trim());
                itemStart = token.End;
            }
        }

        items.Add(list[itemStart..].Trim());
        return items;
    }
}
