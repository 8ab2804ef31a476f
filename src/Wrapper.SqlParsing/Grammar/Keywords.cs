namespace Wrapper.SqlParsing.Grammar;

/// <summary>Small pieces of grammar that several readers need.</summary>
internal static class Keywords
{
    /// <summary>Reads the word or words that say what kind of object a statement is about. Null for a kind that is not modelled.</summary>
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

        return reader.ReadIdentifier() switch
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

    /// <summary>Whether the current token is a name that would be a function's name if a parenthesis followed it.</summary>
    public static bool MayBeFunctionName(TokenReader reader)
    {
        var isKeywordBeforeParenthesis =
            reader.IsAny("VALUES", "SELECT", "FROM", "JOIN", "ON", "USING", "WHERE", "SET", "AS", "BY", "UNION", "CONFLICT")
            || reader.IsAny("IN", "AND", "OR", "NOT", "EXISTS", "ANY", "ALL", "WHEN", "THEN", "ELSE", "CHECK", "DEFAULT", "ENUM");
        return reader.IsWordOrQuotedName && !isKeywordBeforeParenthesis;
    }
}
