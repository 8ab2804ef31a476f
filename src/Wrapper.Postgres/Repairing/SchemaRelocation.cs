using System.Text;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Repairing.PostgresNames;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Moves a description to the schema in which an installation has it. What a migration names without a schema goes where the search
/// path leads, and a description does not say which names those were. So each object is looked for in both places.
/// </summary>
internal sealed class SchemaRelocation
{
    private readonly SchemaDescription expected;
    private readonly SchemaDescription actual;
    private readonly string from;
    private readonly string to;

    /// <summary>The new schema of each name in the old one.</summary>
    private readonly Dictionary<string, string> places = [];

    /// <summary>That of the names that the description lacks, which are its extensions'.</summary>
    private readonly string others;

    private SchemaRelocation(SchemaDescription expected, SchemaDescription actual)
    {
        (this.expected, this.actual, from) = (expected, actual, expected.DefaultSchema ?? "public");
        to = actual.DefaultSchema ?? from;
        var roots = expected.Roots.Where(root => root.Schema == from).ToList();
        var present = actual.Roots.Select(root => (root.Schema, root.Name)).ToHashSet();
        var isElsewhere = roots.Exists(root => IsIn(to, root)) || !roots.Exists(root => IsIn(from, root));

        // A table beside another history is that installation's, and must not pass for one that this one has lost.
        var isTaken = isElsewhere && actual.Find($"schema {SchemaObject.PathOf(from)}")?.HoldsAnotherHistory == true;
        foreach (var root in roots)
        {
            places[root.Name] = IsIn(to, root) || isTaken || (isElsewhere && !IsIn(from, root)) ? to : from;
        }

        var homes = expected.Roots.Where(root => root[SchemaProperty.InstalledIn] == Quote(from)).Select(SchemaOfExtension).Distinct().ToList();
        others = homes is [{ } home] ? Bare(home) : from;

        bool IsIn(string schema, SchemaObject root) => present.Contains((schema, root.Name));
    }

    public static SchemaDescription Apply(SchemaDescription expected, SchemaDescription actual) => new SchemaRelocation(expected, actual).Moved();

    /// <summary>Where one was installed beforehand, <c>CREATE EXTENSION IF NOT EXISTS</c> has left it.</summary>
    private string? SchemaOfExtension(SchemaObject extension) =>
        (actual.Find(extension.Label), extension[SchemaProperty.InstalledIn]) switch
        {
            ({ } present, _) when present.IsOlderThanHistory || from != to => present[SchemaProperty.InstalledIn],
            (null, var schema) when schema == Quote(from) => Quote(to),
            (_, var schema) => schema,
        };

    private SchemaDescription Moved()
    {
        var moved = expected.Objects.ToDictionary(item => item.Label, item => from == to && from == others ? item : Move(item));
        var objects = moved.Values.Select(Relink).ToList();

        // The schemas on either end are the installation's own affair, and so is public, which every new database has.
        var ends = actual.Roots.Where(root => root.Kind == ObjectKind.Schema && (root.Name == to || root.Name == others));
        return expected.With(objects.Where(item => item.Kind != ObjectKind.Schema || !IsLeftBehind(item)).Concat(ends));

        bool IsLeftBehind(SchemaObject schema) =>
            (schema.Name == from || schema.Name == "public")
            && actual.Find(schema.Label) is null
            && !objects.Exists(item => item.Schema == schema.Name || item[SchemaProperty.InstalledIn] == Quote(schema.Name));

        SchemaObject Relink(SchemaObject item) =>
            item.Kind == ObjectKind.Extension ? item.With(SchemaProperty.InstalledIn, SchemaOfExtension(item))
            : moved.GetValueOrDefault($"column {item[SchemaProperty.OwnedBy]}") is { } owner ? item.With(SchemaProperty.OwnedBy, owner.Path)
            : item with { DependsOn = [.. item.DependsOn.Select(label => moved.GetValueOrDefault(label)?.Label ?? label)] };
    }

    private SchemaObject Move(SchemaObject item) =>
        item with
        {
            Schema = item.Schema == from ? places.GetValueOrDefault(item.Parent ?? item.Name, from) : item.Schema,
            Name = item.Kind == ObjectKind.Cast ? Rewrite(item.Name) : item.Name,
            Signature = item.Signature is null ? null : Rewrite(item.Signature),
            Traits =
            [
                .. item.Traits.Select(pair =>
                    pair.Name is SchemaProperty.Body or SchemaProperty.Comment or SchemaProperty.OwnedBy ? pair : (pair.Name, Rewrite(pair.Value, item))
                ),
            ],
        };

    /// <param name="holder">What the text belongs to. An index or a statistics object is in the schema of its table.</param>
    private string Rewrite(string sql, SchemaObject? holder = null)
    {
        var (terms, text, copied) = (SqlTerms.Of(sql, PostgresSyntax.Instance.Rules), new StringBuilder(), 0);
        for (var at = 0; at + 2 < terms.Count; at++)
        {
            var term = terms[at];
            if (term.IsName && term.Bare == from && terms[at + 1].Is(".") && (at == 0 || !terms[at - 1].Is(".")))
            {
                var name = holder?.Parent is { } parent && terms[at + 2].Bare == holder.Name ? parent : terms[at + 2].Bare;
                Replace(term, Quote(places.GetValueOrDefault(name, others)));
            }
            else if (term.Kind == TokenKind.Text && at + 3 < terms.Count && terms[at + 3].Is("regclass", "regconfig", "regtype"))
            {
                Replace(term, Literal(Rewrite(term.Bare)));
            }
        }

        return text.Append(sql.AsSpan(copied)).ToString();

        void Replace(Term term, string replacement)
        {
            text.Append(sql.AsSpan(copied..term.Start)).Append(replacement);
            copied = term.End;
        }
    }
}
