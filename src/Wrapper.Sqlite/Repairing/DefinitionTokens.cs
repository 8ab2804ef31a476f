using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Repairing;

/// <summary>
/// Searches the SQL text of a schema object, such as a column's clauses or an index's definition. The search works on tokens, so a word
/// inside a string or a comment never matches. dbwrap uses this class when it compares two schemas, and when it writes the SQL that repairs
/// their differences. A <see cref="Term"/> is one token.
/// </summary>
internal static class DefinitionTokens
{
    /// <summary>Splits SQL text into tokens, without whitespace and comments. For null, the list is empty.</summary>
    public static List<Term> Tokenize(string? sql) => SqlTerms.Tokenize(sql ?? "", SqliteSyntax.Instance.Rules);

    /// <summary>
    /// Rewrites SQL text with standard spacing, standard quotes and lower-case names, so that two texts can be compared.
    /// </summary>
    public static string Normalize(string sql) => SqlTerms.Canonicalize(sql, SqliteSyntax.Instance.Rules);

    /// <summary>Whether any property of the object contains a keyword, in any letter case.</summary>
    public static bool ContainsKeyword(SchemaObject schemaObject, string keyword) =>
        TokenizeProperties(schemaObject).Any(token => token.Is(keyword));

    /// <summary>Collects the names and keywords in all properties of the object, in lower case and without quotes.</summary>
    public static HashSet<string> CollectWords(SchemaObject schemaObject)
    {
        var wordTokens = TokenizeProperties(schemaObject).Where(token => token.IsName);
        return wordTokens.Select(token => SqlNames.FoldCase(token.UnquotedText)).ToHashSet();
    }

    private static IEnumerable<Term> TokenizeProperties(SchemaObject schemaObject) =>
        schemaObject.Properties.SelectMany(property => Tokenize(property.Value));
}
