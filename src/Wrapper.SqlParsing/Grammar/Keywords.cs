namespace Wrapper.SqlParsing.Grammar;

/// <summary>Recognises SQL keywords for the classes that read statements, such as <see cref="CreateReader"/>.</summary>
internal static class Keywords
{
    /// <summary>
    /// Reads the kind of object, such as the <c>TABLE</c> of <c>DROP TABLE</c>. Returns null for a kind that <see cref="SqlObjectKind"/>
    /// does not list.
    /// </summary>
    public static SqlObjectKind? ReadObjectKind(TokenReader reader)
    {
        if (reader.TryRead("MATERIALIZED", "VIEW"))
        {
            return SqlObjectKind.MaterializedView;
        }

        if (reader.TryRead("FOREIGN", "TABLE"))
        {
            return SqlObjectKind.ForeignTable;
        }

        if (reader.Current.Kind != TokenKind.Word)
        {
            return null;
        }

        var lowerCaseWord = reader.ReadIdentifier();
        return lowerCaseWord switch
        {
            "table" => SqlObjectKind.Table,
            "view" => SqlObjectKind.View,
            "index" => SqlObjectKind.Index,
            "sequence" => SqlObjectKind.Sequence,
            "type" => SqlObjectKind.Type,
            "domain" => SqlObjectKind.Domain,
            "function" => SqlObjectKind.Function,
            "procedure" => SqlObjectKind.Procedure,
            "aggregate" => SqlObjectKind.Aggregate,
            "routine" => SqlObjectKind.Routine,
            "trigger" => SqlObjectKind.Trigger,
            "schema" => SqlObjectKind.Schema,
            "extension" => SqlObjectKind.Extension,
            "database" => SqlObjectKind.Database,
            _ => null,
        };
    }

    /// <summary>Whether the current token could be the name of a function. The caller checks that a parenthesis follows.</summary>
    public static bool MayBeFunctionName(TokenReader reader)
    {
        // In "VALUES (1)" or "IN (1, 2)", a parenthesis follows a keyword, and no function is called.
        var isKeywordBeforeParenthesis =
            reader.IsAny("VALUES", "SELECT", "FROM", "JOIN", "ON", "USING", "WHERE", "SET", "AS", "BY", "UNION", "CONFLICT")
            || reader.IsAny("IN", "AND", "OR", "NOT", "EXISTS", "ANY", "ALL", "WHEN", "THEN", "ELSE", "CHECK", "DEFAULT", "ENUM");
        return reader.IsWordOrQuotedName && !isKeywordBeforeParenthesis;
    }
}
