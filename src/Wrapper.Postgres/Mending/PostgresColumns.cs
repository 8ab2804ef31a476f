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
            foreach (var alteration in Conversion.Of(wanted, present))
            {
                yield return alteration;
            }
        }

        if (wanted[Trait.Default] != present[Trait.Default])
        {
            yield return new($"{alterOnly} {PostgresAlterations.DefaultOrNull(wanted, Trait.Default)}");
        }

        foreach (var alteration in NotNull(wanted, present).Concat(wanted.Has(Trait.Identity) ? Identity(alter, wanted, present) : []))
        {
            yield return alteration;
        }
    }

    /// <summary>Since PostgreSQL 18 it is a constraint, with a name, that can be <c>NOT VALID</c> and <c>NO INHERIT</c>.</summary>
    public static IEnumerable<Alteration> NotNull(SchemaObject wanted, SchemaObject present)
    {
        static string? Form(SchemaObject column) => column.Has(Trait.NotNull) ? column.Clause(Trait.NotNullOptions, " ") : null;

        var (alter, name) = ($"ALTER TABLE {wanted.QualifiedParent()}", Quote(wanted.Name));
        Alteration drop = new($"{alter} ALTER COLUMN {name} DROP NOT NULL");
        Alteration add = new($"{alter} ADD{wanted.Clause(Trait.NotNullName, " CONSTRAINT ")} NOT NULL {name}{Form(wanted)}");
        return (Form(wanted), Form(present)) switch
        {
            var (goal, now) when goal == now => [],
            (null, _) => [drop],
            ("", var now) when now == " NOT VALID" || (now is null && !wanted.Has(Trait.NotNullName)) =>
            [
                new($"{alter} ALTER COLUMN {name} SET NOT NULL"),
            ],
            (_, null) => [add],
            _ => [drop, add],
        };
    }

    private static IEnumerable<Alteration> Identity(string alter, SchemaObject wanted, SchemaObject present)
    {
        if (!present.Has(Trait.Identity))
        {
            return [new($"{alter} ADD {PostgresDefinitions.Identity(wanted)}")];
        }

        static IEnumerable<string> Settings(SchemaObject column) =>
            PostgresAlterations.Items(column[Trait.Options]).Prepend($"GENERATED {column[Trait.Identity]}");

        return Settings(wanted).Except(Settings(present)).ToList() is [_, ..] changes
            ? [new($"{alter} SET {string.Join(" SET ", changes)}")]
            : [];
    }
}
