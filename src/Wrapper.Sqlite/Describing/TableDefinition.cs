using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Describing;

/// <summary>Takes apart a <c>CREATE TABLE</c> that SQLite has accepted.</summary>
internal sealed class TableDefinition(string table, string sql)
{
    private readonly List<Term> terms = SqlTerms.Of(sql, SqliteSyntax.Instance.Rules);

    public IEnumerable<SchemaObject> Objects()
    {
        var self = new SchemaObject(ObjectKind.Table, null, null, table);
        if (terms[1].Is("VIRTUAL"))
        {
            return [self.With(SchemaProperty.Module, Text(terms[(terms.FindIndex(term => term.Is("USING")) + 1)..]))];
        }

        var (open, close) = (terms.FindIndex(term => term.Is("(")), terms.FindLastIndex(term => term.Is(")")));
        var parts = Split(terms[(open + 1)..close], (all, at) => all[at].Is(",")).Select(part => part[0].Is(",") ? part[1..] : part);
        return parts
            .Select(part => part[0].Is("CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN") ? Constraint(part) : Column(part))
            .Prepend(self.With(SchemaProperty.Options, Text(terms[(close + 1)..])));
    }

    /// <summary>Cuts before each place outside parentheses at which something new begins.</summary>
    private static IEnumerable<List<Term>> Split(List<Term> all, Func<List<Term>, int, bool> begins)
    {
        var (start, depth) = (0, 0);
        for (var at = 0; at < all.Count; at++)
        {
            if (depth == 0 && at > start && begins(all, at))
            {
                yield return all[start..at];
                start = at;
            }

            depth +=
                all[at].Is("(") ? 1
                : all[at].Is(")") ? -1
                : 0;
        }

        yield return all[start..];
    }

    private static bool BeginsClause(List<Term> all, int at)
    {
        var (term, previous) = (all[at], all[at - 1]);
        var next = at + 1 < all.Count ? all[at + 1] : term;
        var isNamed = at > 1 && all[at - 2].Is("CONSTRAINT");
        return !isNamed
            && (
                term.Is("CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "COLLATE", "REFERENCES")
                || (term.Is("NOT") && next.Is("NULL"))
                || (term.Is("GENERATED") && next.Is("ALWAYS"))
                || (term.Is("NULL") && !previous.Is("NOT", "SET", "DEFAULT"))
                || (term.Is("DEFAULT") && !previous.Is("SET"))
                || (term.Is("AS") && !previous.Is("ALWAYS"))
            );
    }

    private static string Canonical(string text) => SqlTerms.Canonical(text, SqliteSyntax.Instance.Rules);

    private string? Text(List<Term> part) => part.Count == 0 ? null : sql[part[0].Start..part[^1].End];

    /// <summary>One without a name goes by its text.</summary>
    private SchemaObject Constraint(List<Term> part) =>
        new SchemaObject(
            ObjectKind.Constraint,
            null,
            table,
            part[0].Is("CONSTRAINT") ? part[1].Bare : Canonical(Text(part)!)
        ).With(SchemaProperty.Definition, Text(part));

    private SchemaObject Column(List<Term> part)
    {
        var clauses = Split(part, BeginsClause).ToList();
        var column = new SchemaObject(ObjectKind.Column, null, table, part[0].Bare).With(SchemaProperty.Type, Text(clauses[0][1..]));
        var others = new List<string>();
        foreach (var clause in clauses.Skip(1).Where(clause => !clause[0].Is("NULL")))
        {
            if (clause[0].Is("NOT") && clause.Count == 2)
            {
                column = column.With(SchemaProperty.NotNull, SchemaProperty.Set);
            }
            else if (clause[0].Is("DEFAULT", "COLLATE"))
            {
                column = column.With(clause[0].Is("DEFAULT") ? SchemaProperty.Default : SchemaProperty.Collation, Text(clause[1..]));
            }
            else if (clause[0].Is("GENERATED", "AS"))
            {
                column = column.With(SchemaProperty.Generated, Text(clause[clause.FindIndex(term => term.Is("("))..]));
            }
            else
            {
                others.Add(Text(clause)!);
            }
        }

        return column.With(
            SchemaProperty.Clauses,
            others.Count == 0 ? null : string.Join(' ', others.OrderBy(Canonical, StringComparer.Ordinal))
        );
    }
}
