using System.Text;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Replaces the schema name in an SQL definition, for a <see cref="SchemaRelocation"/>. Only names in the "source schema" change. That is
/// the default schema of the database in which the definition was recorded. The rest of the text stays exactly as it is.
/// </summary>
/// <example>
/// When the objects move from <c>public</c> to <c>tenant</c>, <c>REFERENCES public.users(id)</c> becomes
/// <c>REFERENCES tenant.users(id)</c>, and <c>nextval('public.numbers'::regclass)</c> becomes <c>nextval('tenant.numbers'::regclass)</c>.
/// </example>
internal sealed class SchemaNameRewriter(SchemaPlacement placement)
{
    /// <summary>Returns the SQL with the new schema in each name that was qualified with the source schema.</summary>
    /// <param name="definedObject">The object that the SQL defines, or null if the SQL is only a name or a list of types.</param>
    public string Rewrite(string sql, SchemaObject? definedObject = null)
    {
        var tokens = SqlTerms.Tokenize(sql, PostgresSyntax.Instance.Rules);
        var result = new StringBuilder();
        var copiedLength = 0;
        for (var index = 0; index < tokens.Count; index++)
        {
            var replacement = FindReplacement(tokens, index, definedObject);
            if (replacement is not null)
            {
                var token = tokens[index];
                result.Append(sql.AsSpan(copiedLength..token.Start));
                result.Append(replacement);
                copiedLength = token.End;
            }
        }

        result.Append(sql.AsSpan(copiedLength));
        return result.ToString();
    }

    /// <summary>Returns the new text for the token at the index, or null if the token stays as it is.</summary>
    private string? FindReplacement(List<Term> tokens, int index, SchemaObject? definedObject)
    {
        if (StartsNameInSourceSchema(tokens, index))
        {
            // The three tokens are the schema, the dot and the object's name.
            var objectName = tokens[index + 2].UnquotedText;
            return PostgresNames.Quote(FindNewSchema(objectName, definedObject));
        }

        if (IsStringThatNamesObject(tokens, index))
        {
            var rewrittenName = Rewrite(tokens[index].UnquotedText);
            return PostgresNames.Literal(rewrittenName);
        }

        return null;
    }

    private bool StartsNameInSourceSchema(List<Term> tokens, int index)
    {
        var isFollowedByDotAndName = index + 2 < tokens.Count && tokens[index + 1].Is(".");
        var isInsideLongerName = index > 0 && tokens[index - 1].Is(".");
        if (!isFollowedByDotAndName || isInsideLongerName)
        {
            return false;
        }

        return tokens[index].IsName && tokens[index].UnquotedText == placement.SourceSchema;
    }

    /// <summary>Whether the token is a string that is cast to an object reference, as in <c>'public.numbers'::regclass</c>.</summary>
    private static bool IsStringThatNamesObject(List<Term> tokens, int index)
    {
        // Each of the two colons is a token.
        var castTypeIndex = index + 3;
        return tokens[index].Kind == TokenKind.Text
            && castTypeIndex < tokens.Count
            && tokens[castTypeIndex].Is("regclass", "regconfig", "regtype");
    }

    private string FindNewSchema(string objectName, SchemaObject? definedObject)
    {
        // The definition of a table's member, such as a statistics object, can contain the member's name. A member moves with its table.
        if (definedObject?.Parent is not null && objectName == definedObject.Name)
        {
            objectName = definedObject.Parent;
        }

        // A schema description lists all objects except those of extensions. So an unknown name must belong to an extension.
        return placement.FindSchemaOf(objectName) ?? placement.ExtensionSchema;
    }
}
