using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Writes the names of database objects for the statements that repair a PostgreSQL schema. People read these statements, so a name is
/// quoted only where PostgreSQL needs the quotes.
/// </summary>
internal static class PostgresNames
{
    /// <summary>The keywords that need quotes when they are used as a name. Every keyword has a space before and after it.</summary>
    private const string ReservedWords =
        " all analyse analyze and any array as asc asymmetric authorization binary both case cast check collate collation column"
        + " concurrently constraint create cross current_catalog current_date current_role current_schema current_time"
        + " current_timestamp current_user default deferrable desc distinct do else end except exclude false fetch for foreign freeze"
        + " from full grant group having if ilike in initially inner intersect into is isnull join lateral leading left like limit"
        + " localtime localtimestamp natural not notnull null offset on only or order outer overlaps placing primary references"
        + " returning right select session_user similar some symmetric system_user table tablesample then to trailing true union"
        + " unique user using variadic verbose when where window with ";

    /// <summary>Quotes a name if necessary. For example, <c>email</c> stays as it is, and <c>user</c> becomes <c>"user"</c>.</summary>
    public static string Quote(string name) => NeedsQuotes(name) ? PostgresDialect.Quote(name) : name;

    /// <summary>Removes the quotes from a name. The result is the name as the catalog stores it.</summary>
    public static string Unquote(string sqlName)
    {
        var tokens = SqlTerms.Tokenize(sqlName, PostgresSyntax.Instance.Rules);
        return tokens.Count == 1 ? tokens[0].UnquotedText : sqlName;
    }

    /// <summary>Writes a string constant, such as <c>'users'</c>.</summary>
    public static string Literal(string text) => PostgresSyntax.Instance.Literal(text);

    /// <summary>Writes the object's name with its schema, such as <c>public.users</c>.</summary>
    public static string SqlName(this SchemaObject schemaObject) => Qualify(schemaObject.Schema, schemaObject.Name);

    /// <summary>Writes the name of the table, view or domain that a member such as a column belongs to, with its schema.</summary>
    public static string ParentSqlName(this SchemaObject member) => Qualify(member.Schema, member.Parent!);

    /// <summary>Writes the object's kind and name in the form that follows <c>DROP</c>, <c>ALTER</c> and <c>COMMENT ON</c>.</summary>
    /// <example><c>TABLE public.users</c>, <c>FUNCTION public.twice(integer)</c> or <c>TRIGGER touched ON public.users</c>.</example>
    /// <param name="parent">The object's parent. It is needed only for a constraint that might belong to a domain.</param>
    public static string SqlKindAndName(this SchemaObject schemaObject, SchemaObject? parent = null)
    {
        var keyword = schemaObject.KindKeyword();
        var signature = schemaObject.Signature;
        switch (schemaObject.Kind)
        {
            case ObjectKind.Enum:
                return $"TYPE {schemaObject.SqlName()}";

            case ObjectKind.Function or ObjectKind.Procedure:
                return $"{keyword} {schemaObject.SqlName()}({signature})";

            case ObjectKind.Aggregate:
                var arguments = signature == "" ? "*" : signature;
                return $"AGGREGATE {schemaObject.SqlName()}({arguments})";

            case ObjectKind.Operator:
                // The name of an operator is a symbol such as ===, which must not be quoted.
                return $"OPERATOR {Quote(schemaObject.Schema ?? "")}.{schemaObject.Name} ({signature})";

            case ObjectKind.Cast:
                // The name of a cast has the form "text AS integer".
                return $"CAST ({schemaObject.Name})";

            case ObjectKind.Column:
                return $"COLUMN {schemaObject.ParentSqlName()}.{Quote(schemaObject.Name)}";

            case ObjectKind.Constraint or ObjectKind.Trigger or ObjectKind.Policy or ObjectKind.Rule:
                var parentKeyword = parent?.Kind == ObjectKind.Domain ? "DOMAIN " : "";
                return $"{keyword} {Quote(schemaObject.Name)} ON {parentKeyword}{schemaObject.ParentSqlName()}";

            default:
                return $"{keyword} {schemaObject.SqlName()}";
        }
    }

    private static string Qualify(string? schema, string name) => schema is null ? Quote(name) : $"{Quote(schema)}.{Quote(name)}";

    private static bool NeedsQuotes(string name)
    {
        if (name.Length == 0 || char.IsAsciiDigit(name[0]))
        {
            return true;
        }

        return !name.All(IsAllowedWithoutQuotes) || ReservedWords.Contains($" {name} ", StringComparison.Ordinal);
    }

    private static bool IsAllowedWithoutQuotes(char character) =>
        char.IsAsciiLetterLower(character) || char.IsAsciiDigit(character) || character == '_';
}
