using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Describing;

/// <summary>
/// Parses a stored <c>CREATE TABLE</c> statement into schema objects, for <see cref="SqliteDescriber"/>. For example, <c>CREATE TABLE t (id
/// int NOT NULL, CHECK (id > 0)) STRICT</c> produces three objects: the table <c>t</c> with the option <c>STRICT</c>, the column <c>id</c>,
/// and a constraint.
/// <para>
/// A <see cref="Term"/> is one token of the statement. SQLite has already accepted the statement, so the parser does not check the syntax.
/// It splits the text in the parentheses at the commas. Each part defines one column or constraint. The parser then splits each column into
/// clauses, such as <c>NOT NULL</c> and <c>DEFAULT 0</c>.
/// </para>
/// </summary>
internal sealed class CreateTableParser(string tableName, string createSql)
{
    /// <summary>Returns the table, followed by its columns and constraints in the order in which they are written.</summary>
    public List<SchemaObject> Parse()
    {
        var tokens = SqlTerms.Tokenize(createSql, SqliteSyntax.Instance.Rules);
        var table = new SchemaObject(ObjectKind.Table, Schema: null, Parent: null, tableName);

        // In CREATE VIRTUAL TABLE t USING fts5(title, body), only the module (here fts5) knows what the text in the parentheses means. So
        // all the text after USING is stored unparsed.
        if (tokens[1].Is("VIRTUAL"))
        {
            var moduleStart = tokens.FindIndex(token => token.Is("USING")) + 1;
            return [table.With(SchemaProperty.Module, GetText(tokens[moduleStart..]))];
        }

        var openingParenthesis = tokens.FindIndex(token => token.Is("("));
        var closingParenthesis = tokens.FindLastIndex(token => token.Is(")"));
        var bodyTokens = tokens[(openingParenthesis + 1)..closingParenthesis];
        var optionTokens = tokens[(closingParenthesis + 1)..];

        var schemaObjects = new List<SchemaObject> { table.With(SchemaProperty.Options, GetText(optionTokens)) };
        foreach (var definition in SplitAtCommas(bodyTokens))
        {
            var isConstraint = definition[0].Is("CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN");
            schemaObjects.Add(isConstraint ? ParseConstraint(definition) : ParseColumn(definition));
        }

        return schemaObjects;
    }

    /// <summary>Parses a table constraint. A constraint without a name gets its normalized text as its name.</summary>
    private SchemaObject ParseConstraint(List<Term> definition)
    {
        // A definition has at least one token, so its text is not null.
        var text = GetText(definition)!;
        var hasName = definition[0].Is("CONSTRAINT");
        var name = hasName ? definition[1].UnquotedText : Normalize(text);
        var constraint = new SchemaObject(ObjectKind.Constraint, Schema: null, Parent: tableName, name);
        return constraint.With(SchemaProperty.Definition, text);
    }

    private SchemaObject ParseColumn(List<Term> definition)
    {
        // The first part contains the column's name and its type, which might be missing. Each further part is one clause.
        var parts = SplitOutsideParentheses(definition, index => StartsColumnClause(definition, index));
        var nameAndType = parts[0];
        var column = new SchemaObject(ObjectKind.Column, Schema: null, Parent: tableName, Name: nameAndType[0].UnquotedText);
        column = column.With(SchemaProperty.Type, GetText(nameAndType[1..]));

        var otherClauses = new List<string>();
        foreach (var clause in parts.Skip(1))
        {
            var keyword = clause[0];
            if (keyword.Is("NULL"))
            {
                // A column allows NULL by default, so this clause changes nothing.
                continue;
            }

            // A longer clause, such as NOT NULL ON CONFLICT IGNORE, is kept as text among the other clauses.
            var isPlainNotNull = keyword.Is("NOT") && clause.Count == 2;
            if (isPlainNotNull)
            {
                column = column.With(SchemaProperty.NotNull, SchemaProperty.FlagOn);
            }
            else if (keyword.Is("DEFAULT"))
            {
                column = column.With(SchemaProperty.Default, GetText(clause[1..]));
            }
            else if (keyword.Is("COLLATE"))
            {
                column = column.With(SchemaProperty.Collation, GetText(clause[1..]));
            }
            else if (keyword.Is("GENERATED", "AS"))
            {
                var expressionStart = clause.FindIndex(token => token.Is("("));
                column = column.With(SchemaProperty.Generated, GetText(clause[expressionStart..]));
            }
            else
            {
                otherClauses.Add(GetText(clause)!);
            }
        }

        return column.With(SchemaProperty.Clauses, JoinInFixedOrder(otherClauses));
    }

    /// <summary>Whether the token at an index begins a new clause of a column definition. The index is at least 1.</summary>
    private static bool StartsColumnClause(List<Term> tokens, int index)
    {
        // In "CONSTRAINT positive CHECK (…)", the clause has already begun two tokens before CHECK.
        var followsConstraintName = index >= 2 && tokens[index - 2].Is("CONSTRAINT");
        if (followsConstraintName)
        {
            return false;
        }

        var token = tokens[index];
        var previousToken = tokens[index - 1];
        var hasNextToken = index + 1 < tokens.Count;
        if (token.Is("NOT"))
        {
            // NOT DEFERRABLE belongs to a foreign key.
            return hasNextToken && tokens[index + 1].Is("NULL");
        }

        if (token.Is("GENERATED"))
        {
            return hasNextToken && tokens[index + 1].Is("ALWAYS");
        }

        if (token.Is("NULL"))
        {
            // NOT NULL, ON DELETE SET NULL and DEFAULT NULL are clauses that began at an earlier token.
            return !previousToken.Is("NOT", "SET", "DEFAULT");
        }

        if (token.Is("DEFAULT"))
        {
            // ON DELETE SET DEFAULT belongs to a foreign key.
            return !previousToken.Is("SET");
        }

        if (token.Is("AS"))
        {
            // "AS (…)" is the short form of "GENERATED ALWAYS AS (…)".
            return !previousToken.Is("ALWAYS");
        }

        return token.Is("CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "COLLATE", "REFERENCES");
    }

    /// <summary>Splits tokens at the commas that are outside parentheses, and removes those commas.</summary>
    private static IEnumerable<List<Term>> SplitAtCommas(List<Term> tokens)
    {
        var parts = SplitOutsideParentheses(tokens, index => tokens[index].Is(","));
        return parts.Select(part => part[0].Is(",") ? part[1..] : part);
    }

    /// <summary>Splits tokens into parts. A new part never begins inside parentheses.</summary>
    /// <param name="startsPart">Whether the token at an index begins a new part. It is not called for the first token.</param>
    private static List<List<Term>> SplitOutsideParentheses(List<Term> tokens, Func<int, bool> startsPart)
    {
        var parts = new List<List<Term>>();
        var partStart = 0;
        var depth = 0;
        for (var index = 0; index < tokens.Count; index++)
        {
            if (depth == 0 && index > partStart && startsPart(index))
            {
                parts.Add(tokens[partStart..index]);
                partStart = index;
            }

            if (tokens[index].Is("("))
            {
                depth++;
            }
            else if (tokens[index].Is(")"))
            {
                depth--;
            }
        }

        parts.Add(tokens[partStart..]);
        return parts;
    }

    /// <summary>Sorts and joins clauses, so that their order makes no difference in a comparison. Returns null for no clauses.</summary>
    private static string? JoinInFixedOrder(List<string> clauses)
    {
        if (clauses.Count == 0)
        {
            return null;
        }

        var sortedClauses = clauses.OrderBy(Normalize, StringComparer.Ordinal);
        return string.Join(' ', sortedClauses);
    }

    /// <summary>Rewrites SQL so that spacing, comments, and the case and quoting of names make no difference.</summary>
    private static string Normalize(string sql) => SqlTerms.Canonicalize(sql, SqliteSyntax.Instance.Rules);

    /// <summary>Returns the original text from the first token to the last token, or null if there are no tokens.</summary>
    private string? GetText(List<Term> tokens) => tokens.Count == 0 ? null : createSql[tokens[0].Start..tokens[^1].End];
}
