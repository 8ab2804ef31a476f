using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Mending.PostgresNames;

namespace Wrapper.Postgres.Mending;

/// <summary>The statements that create and drop the objects of one description.</summary>
internal sealed class PostgresDefinitions(SchemaDescription description)
{
    public static string Routine(SchemaObject item) =>
        $"CREATE OR REPLACE {item.Keyword()} {item.Qualified()}({item[Trait.Arguments]}){item.Clause(Trait.Returns, " RETURNS ")}"
        + item.Clause(Trait.Attributes, " ")
        + item.Clause(Trait.Body, " AS ")
        + item.Clause(Trait.SqlBody, "\n");

    public static string View(SchemaObject item, string verb) =>
        $"{verb} {item.Keyword()} {item.Qualified()}{item.Clause(Trait.Options, " WITH (", ")")} AS\n{item[Trait.Definition]}";

    public static string Firing(SchemaObject item) =>
        item.Parent is null
            ? $"ALTER {item.Target()} {item[Trait.Firing] ?? "ENABLE"}"
            : $"ALTER TABLE {item.QualifiedParent()} {item[Trait.Firing] ?? "ENABLE"} {item.Keyword()} {Quote(item.Name)}";

    public static string SequenceOptions(SchemaObject item) => (item[Trait.Options] ?? "").Replace(",", "", StringComparison.Ordinal);

    public static string Identity(SchemaObject column) => $"GENERATED {column[Trait.Identity]} AS IDENTITY ({SequenceOptions(column)})";

    /// <summary>A table comes with its columns. All other members are created by themselves.</summary>
    public IEnumerable<string> Create(SchemaObject item)
    {
        var name = item.Qualified();
        yield return item.Kind switch
        {
            ObjectKind.Schema => $"CREATE SCHEMA {name}",
            ObjectKind.Extension => $"CREATE EXTENSION {name}{item.Clause(Trait.InstalledIn, " SCHEMA ")}",
            ObjectKind.Enum => $"CREATE TYPE {name} AS ENUM ({item[Trait.Labels]})",
            ObjectKind.Domain => $"CREATE DOMAIN {name} AS {Shape(item)}",
            ObjectKind.Type => $"CREATE TYPE {name} AS {item[Trait.Definition]}",
            ObjectKind.Sequence => $"CREATE SEQUENCE {name} AS {item[Trait.Type]} {SequenceOptions(item)}",
            ObjectKind.Table => Table(item),
            ObjectKind.View => View(item, "CREATE"),
            ObjectKind.MaterializedView => $"{View(item, "CREATE")}\nWITH NO DATA",
            ObjectKind.Function or ObjectKind.Procedure => Routine(item),
            ObjectKind.Aggregate => $"CREATE AGGREGATE {name}({item[Trait.Arguments] ?? "*"}) ({item[Trait.Attributes]})",
            ObjectKind.Column => $"{AlterParent(item)} ADD COLUMN {Quote(item.Name)} {Shape(item)}",
            ObjectKind.Constraint => $"{AlterParent(item)} ADD CONSTRAINT {Quote(item.Name)} {item[Trait.Definition]}"
                + item.Clause(Trait.NotValid, " NOT VALID"),
            ObjectKind.Policy => $"CREATE POLICY {Quote(item.Name)} ON {item.QualifiedParent()} {item[Trait.Scope]}"
                + item.Clause(Trait.Using, " USING (", ")")
                + item.Clause(Trait.Check, " WITH CHECK (", ")"),
            _ => item[Trait.Definition] ?? "",
        };
        if (item.Has(Trait.Firing))
        {
            yield return Firing(item);
        }
    }

    public string Drop(SchemaObject item) =>
        item.Kind switch
        {
            ObjectKind.Column or ObjectKind.Constraint => $"{AlterParent(item)} DROP {item.Keyword()} {Quote(item.Name)}",

            // It may have gone with the column that owned it.
            ObjectKind.Sequence => $"DROP SEQUENCE IF EXISTS {item.Qualified()}",
            _ => $"DROP {item.Target()}",
        };

    public string AlterParent(SchemaObject member) =>
        $"ALTER {(description.ParentOf(member)?.Kind == ObjectKind.Domain ? "DOMAIN" : "TABLE")} {member.QualifiedParent()}";

    /// <summary>What follows the name of a column or a domain.</summary>
    private static string Shape(SchemaObject item) =>
        item[Trait.Type]
        + item.Clause(Trait.Collation, " COLLATE ")
        + item.Clause(Trait.Default, " DEFAULT ")
        + item.Clause(Trait.Generated, " GENERATED ALWAYS AS ")
        + (item.Has(Trait.Identity) ? " " + Identity(item) : "")
        + (item.Has(Trait.NotNullOptions) ? "" : item.Clause(Trait.NotNull, $"{item.Clause(Trait.NotNullName, " CONSTRAINT ")} NOT NULL"));

    private string Table(SchemaObject table)
    {
        var columns = description.ColumnsOf(table).Where(column => !column.Has(Trait.Inherited));
        var body = table.Has(Trait.PartitionOf)
            ? $"PARTITION OF {table[Trait.PartitionOf]} {table[Trait.PartitionBound]}"
            : $"({string.Join(',', columns.Select(column => $"\n  {Quote(column.Name)} {Shape(column)}"))}\n)";
        return $"CREATE {table.Clause(Trait.Unlogged, "UNLOGGED ")}{table.Keyword()} {table.Qualified()} {body}"
            + table.Clause(Trait.Inherits, " INHERITS (", ")")
            + table.Clause(Trait.PartitionKey, " PARTITION BY ")
            + table.Clause(Trait.Options, " WITH (", ")")
            + table.Clause(Trait.Server, " SERVER ");
    }
}
