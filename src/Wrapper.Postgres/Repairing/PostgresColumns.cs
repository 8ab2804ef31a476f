using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Repairing.PostgresNames;

namespace Wrapper.Postgres.Repairing;

/// <summary>What a column has to let go of for a while, so that something it uses can be dropped. Its rows stay.</summary>
internal enum ColumnDetachment
{
    Nothing,
    Default,
    DefaultAndType,
}

/// <summary>The statements that change a column in place.</summary>
internal static class PostgresColumns
{
    public static bool NeedsNewType(SchemaObject wanted, SchemaObject present) =>
        wanted[SchemaProperty.Type] != present[SchemaProperty.Type] || wanted[SchemaProperty.Collation] != present[SchemaProperty.Collation];

    public static IEnumerable<Alteration> Alter(SchemaObject wanted, SchemaObject present, ColumnDetachment release)
    {
        // A default is each table's own, while a type and NOT NULL reach down to the partitions.
        var (table, name) = (wanted.QualifiedParent(), Quote(wanted.Name));
        var (alter, alterOnly) = ($"ALTER TABLE {table} ALTER COLUMN {name}", $"ALTER TABLE ONLY {table} ALTER COLUMN {name}");
        var ownsType = !present.Has(SchemaProperty.Inherited);
        if (present.Has(SchemaProperty.Generated) && !wanted.Has(SchemaProperty.Generated) && ownsType)
        {
            yield return new($"{alter} DROP EXPRESSION", Stage.Remove);
        }

        if (present.Has(SchemaProperty.Identity) && !wanted.Has(SchemaProperty.Identity))
        {
            yield return new($"{alter} DROP IDENTITY", Stage.Remove, IsDestructive: true);
        }

        if (release != ColumnDetachment.Nothing && present.Has(SchemaProperty.Default))
        {
            yield return new($"{alterOnly} DROP DEFAULT", Stage.Remove);
            present = present.With(SchemaProperty.Default, null);
        }

        if (release == ColumnDetachment.DefaultAndType && ownsType)
        {
            yield return new($"{alter} TYPE text", Stage.Remove);
            present = present.With(SchemaProperty.Type, "text").With(SchemaProperty.Collation, null);
        }

        if (NeedsNewType(wanted, present) && ownsType)
        {
            foreach (var alteration in ColumnTypeChange.Of(wanted, present))
            {
                yield return alteration;
            }
        }

        if (wanted[SchemaProperty.Default] != present[SchemaProperty.Default])
        {
            yield return new($"{alterOnly} {PostgresAlterations.DefaultOrNull(wanted, SchemaProperty.Default)}");
        }

        foreach (var alteration in NotNull(wanted, present).Concat(wanted.Has(SchemaProperty.Identity) ? Identity(alter, wanted, present) : []))
        {
            yield return alteration;
        }
    }

    /// <summary>Since PostgreSQL 18 it is a constraint, with a name, that can be <c>NOT VALID</c> and <c>NO INHERIT</c>.</summary>
    public static IEnumerable<Alteration> NotNull(SchemaObject wanted, SchemaObject present)
    {
        static string? Form(SchemaObject column) => column.Has(SchemaProperty.NotNull) ? column.Clause(SchemaProperty.NotNullOptions, " ") : null;

        var (alter, name) = ($"ALTER TABLE {wanted.QualifiedParent()}", Quote(wanted.Name));
        Alteration drop = new($"{alter} ALTER COLUMN {name} DROP NOT NULL");
        Alteration add = new($"{alter} ADD{wanted.Clause(SchemaProperty.NotNullName, " CONSTRAINT ")} NOT NULL {name}{Form(wanted)}");
        return (Form(wanted), Form(present)) switch
        {
            var (goal, now) when goal == now => [],
            (null, _) => [drop],
            ("", var now) when now == " NOT VALID" || (now is null && !wanted.Has(SchemaProperty.NotNullName)) =>
            [
                new($"{alter} ALTER COLUMN {name} SET NOT NULL"),
            ],
            (_, null) => [add],
            _ => [drop, add],
        };
    }

    private static IEnumerable<Alteration> Identity(string alter, SchemaObject wanted, SchemaObject present)
    {
        if (!present.Has(SchemaProperty.Identity))
        {
            return [new($"{alter} ADD {PostgresDefinitions.Identity(wanted)}")];
        }

        static IEnumerable<string> Settings(SchemaObject column) =>
            PostgresAlterations.Items(column[SchemaProperty.Options]).Prepend($"GENERATED {column[SchemaProperty.Identity]}");

        return Settings(wanted).Except(Settings(present)).ToList() is [_, ..] changes
            ? [new($"{alter} SET {string.Join(" SET ", changes)}")]
            : [];
    }
}
