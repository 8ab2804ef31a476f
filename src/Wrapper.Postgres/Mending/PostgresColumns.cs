using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Mending.PostgresNames;

namespace Wrapper.Postgres.Mending;

/// <summary>What a column has to let go of for a while, so that something it uses can be dropped. Its rows stay.</summary>
internal enum Release
{
    Nothing,
    Default,
    DefaultAndType,
}

/// <summary>The statements that change a column in place.</summary>
internal static class PostgresColumns
{
    public static bool NeedsNewType(SchemaObject wanted, SchemaObject present) =>
        wanted[Trait.Type] != present[Trait.Type] || wanted[Trait.Collation] != present[Trait.Collation];

    public static IEnumerable<Alteration> Alter(SchemaObject wanted, SchemaObject present, Release release)
    {
        // A default is each table's own, while a type and NOT NULL reach down to the partitions.
        var (table, name) = (wanted.QualifiedParent(), Quote(wanted.Name));
        var (alter, alterOnly) = ($"ALTER TABLE {table} ALTER COLUMN {name}", $"ALTER TABLE ONLY {table} ALTER COLUMN {name}");
        var ownsType = !present.Has(Trait.Inherited);
        if (present.Has(Trait.Generated) && !wanted.Has(Trait.Generated) && ownsType)
        {
            yield return new($"{alter} DROP EXPRESSION", Stage.Remove);
        }

        if (present.Has(Trait.Identity) && !wanted.Has(Trait.Identity))
        {
            yield return new($"{alter} DROP IDENTITY", Stage.Remove, IsDestructive: true);
        }

        if (release != Release.Nothing && present.Has(Trait.Default))
        {
            yield return new($"{alterOnly} DROP DEFAULT", Stage.Remove);
            present = present.With(Trait.Default, null);
        }

        if (release == Release.DefaultAndType && ownsType)
        {
            yield return new($"{alter} TYPE text", Stage.Remove);
            present = present.With(Trait.Type, "text").With(Trait.Collation, null);
        }

        if (NeedsNewType(wanted, present) && ownsType)
        {
            // Without the length in the cast, a value that is too long is an error and is not cut short.
            var type = wanted[Trait.Type] ?? "";
            var cast = type.StartsWith("character", StringComparison.Ordinal) && !type.EndsWith(']') ? "text" : type;
            yield return new($"{alter} TYPE {type}{wanted.Clause(Trait.Collation, " COLLATE ")} USING {name}::{cast}", IsDestructive: true);
        }

        if (wanted[Trait.Default] != present[Trait.Default])
        {
            yield return new($"{alterOnly} {PostgresAlterations.DefaultOrNull(wanted, Trait.Default)}");
        }

        if (wanted[Trait.NotNull] != present[Trait.NotNull])
        {
            yield return new($"{alter} {PostgresAlterations.DefaultOrNull(wanted, Trait.NotNull)}");
        }

        foreach (var alteration in wanted.Has(Trait.Identity) ? Identity(alter, wanted, present) : [])
        {
            yield return alteration;
        }
    }

    /// <summary>A new sequence must not hand out the numbers that the rows have already.</summary>
    /// <param name="sequence">An expression that gives the sequence.</param>
    /// <param name="counter">What has the sequence's options.</param>
    public static IEnumerable<Alteration> CatchUp(string sequence, SchemaObject counter, SchemaObject column)
    {
        if (
            column[Trait.Type] is "smallint" or "integer" or "bigint"
            && PostgresAlterations.Items(counter[Trait.Options]) is [var start, var step, ..]
        )
        {
            var (last, beyond) = step.Contains('-', StringComparison.Ordinal) ? ("min", "<=") : ("max", ">=");
            var value = $"{last}({Quote(column.Name)})";
            var isInUse = $"{value} {beyond} {start.Split(' ')[^1]}";
            yield return new($"SELECT setval({sequence}, {value}) FROM {column.QualifiedParent()} HAVING {isInUse}", Stage.Finish);
        }
    }

    private static IEnumerable<Alteration> Identity(string alter, SchemaObject wanted, SchemaObject present)
    {
        if (!present.Has(Trait.Identity))
        {
            var names = $"{PostgresSyntax.Instance.Literal(wanted.QualifiedParent())}, {PostgresSyntax.Instance.Literal(wanted.Name)}";
            return CatchUp($"pg_get_serial_sequence({names})", wanted, wanted)
                .Prepend(new($"{alter} ADD {PostgresDefinitions.Identity(wanted)}"));
        }

        static IEnumerable<string> Settings(SchemaObject column) =>
            PostgresAlterations.Items(column[Trait.Options]).Prepend($"GENERATED {column[Trait.Identity]}");

        return Settings(wanted).Except(Settings(present)).ToList() is [_, ..] changes
            ? [new($"{alter} SET {string.Join(" SET ", changes)}")]
            : [];
    }
}
