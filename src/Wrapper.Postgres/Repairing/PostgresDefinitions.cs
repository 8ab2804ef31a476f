using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using static Wrapper.Postgres.Repairing.PostgresNames;

namespace Wrapper.Postgres.Repairing;

/// <summary>The statements that create and drop the objects of one description.</summary>
internal sealed class PostgresDefinitions(SchemaDescription description)
{
    public static string Routine(SchemaObject item) =>
        $"CREATE OR REPLACE {item.Keyword()} {item.Qualified()}({item[SchemaProperty.Arguments]}){item.Clause(SchemaProperty.Returns, " RETURNS ")}"
        + item.Clause(SchemaProperty.Attributes, " ")
        + item.Clause(SchemaProperty.Body, " AS ")
        + item.Clause(SchemaProperty.SqlBody, "\n");

    public static string View(SchemaObject item, string verb) =>
        $"{verb} {item.Keyword()} {item.Qualified()}{item.Clause(SchemaProperty.Options, " WITH (", ")")} AS\n{item[SchemaProperty.Definition]}";

    public static string Firing(SchemaObject item) =>
        item.Parent is null
            ? $"ALTER {item.Target()} {item[SchemaProperty.Firing] ?? "ENABLE"}"
            : $"ALTER TABLE {item.QualifiedParent()} {item[SchemaProperty.Firing] ?? "ENABLE"} {item.Keyword()} {Quote(item.Name)}";

    public static string SequenceOptions(SchemaObject item) => (item[SchemaProperty.Options] ?? "").Replace(",", "", StringComparison.Ordinal);

    public static string Identity(SchemaObject column) => $"GENERATED {column[SchemaProperty.Identity]} AS IDENTITY ({SequenceOptions(column)})";

    /// <summary>A table comes with its columns. All other members are created by themselves.</summary>
    public IEnumerable<string> Create(SchemaObject item)
    {
        var name = item.Qualified();
        yield return item.Kind switch
        {
            ObjectKind.Schema => $"CREATE SCHEMA {name}",
            ObjectKind.Extension => $"CREATE EXTENSION {name}{item.Clause(SchemaProperty.InstalledIn, " SCHEMA ")}",
            ObjectKind.Enum => $"CREATE TYPE {name} AS ENUM ({item[SchemaProperty.Labels]})",
            ObjectKind.Domain => $"CREATE DOMAIN {name} AS {Shape(item)}",
            ObjectKind.Type => $"CREATE TYPE {name} AS {item[SchemaProperty.Definition]}",
            ObjectKind.Sequence => $"CREATE SEQUENCE {name} AS {item[SchemaProperty.Type]} {SequenceOptions(item)}",
            ObjectKind.Table => Table(item),
            ObjectKind.View => View(item, "CREATE"),
            ObjectKind.MaterializedView => $"{View(item, "CREATE")}\nWITH NO DATA",
            ObjectKind.Function or ObjectKind.Procedure => Routine(item),
            ObjectKind.Aggregate => $"CREATE AGGREGATE {name}({item[SchemaProperty.Arguments] ?? "*"}) ({item[SchemaProperty.Attributes]})",
            ObjectKind.Column => $"{AlterParent(item)} ADD COLUMN {Quote(item.Name)} {Shape(item)}",
            ObjectKind.Constraint => $"{AlterParent(item)} ADD CONSTRAINT {Quote(item.Name)} {item[SchemaProperty.Definition]}"
                + item.Clause(SchemaProperty.NotValid, " NOT VALID"),
            ObjectKind.Policy => $"CREATE POLICY {Quote(item.Name)} ON {item.QualifiedParent()} {item[SchemaProperty.Scope]}"
                + item.Clause(SchemaProperty.Using, " USING (", ")")
                + item.Clause(SchemaProperty.Check, " WITH CHECK (", ")"),
            _ => item[SchemaProperty.Definition] ?? "",
        };
        if (item.Has(SchemaProperty.Firing))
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
        item[SchemaProperty.Type]
        + item.Clause(SchemaProperty.Collation, " COLLATE ")
        + item.Clause(SchemaProperty.Default, " DEFAULT ")
        + item.Clause(SchemaProperty.Generated, " GENERATED ALWAYS AS ")
        + (item.Has(SchemaProperty.Identity) ? " " + Identity(item) : "")
        + (item.Has(SchemaProperty.NotNullOptions) ? "" : item.Clause(SchemaProperty.NotNull, $"{item.Clause(SchemaProperty.NotNullName, " CONSTRAINT ")} NOT NULL"));

    private string Table(SchemaObject table)
    {
        var columns = description.ColumnsOf(table).Where(column => !column.Has(SchemaProperty.Inherited));
        var body = table.Has(SchemaProperty.PartitionOf)
            ? $"PARTITION OF {table[SchemaProperty.PartitionOf]} {table[SchemaProperty.PartitionBound]}"
            : $"({string.Join(',', columns.Select(column => $"\n  {Quote(column.Name)} {Shape(column)}"))}\n)";
        return $"CREATE {table.Clause(SchemaProperty.Unlogged, "UNLOGGED ")}{table.Keyword()} {table.Qualified()} {body}"
            + table.Clause(SchemaProperty.Inherits, " INHERITS (", ")")
            + table.Clause(SchemaProperty.PartitionKey, " PARTITION BY ")
            + table.Clause(SchemaProperty.Options, " WITH (", ")")
            + table.Clause(SchemaProperty.Server, " SERVER ");
    }
}
