using Wrapper.Postgres.Dialect;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>Names as PostgreSQL's statements want them, in quotes only where they must be.</summary>
internal static class PostgresNames
{
    private const string Reserved =
        " all analyse analyze and any array as asc asymmetric authorization binary both case cast check collate collation column"
        + " concurrently constraint create cross current_catalog current_date current_role current_schema current_time"
        + " current_timestamp current_user default deferrable desc distinct do else end except exclude false fetch for foreign freeze"
        + " from full grant group having if ilike in initially inner intersect into is isnull join lateral leading left like limit"
        + " localtime localtimestamp natural not notnull null offset on only or order outer overlaps placing primary references"
        + " returning right select session_user similar some symmetric system_user table tablesample then to trailing true union"
        + " unique user using variadic verbose when where window with ";

    public static string Quote(string name) =>
        name is [(>= 'a' and <= 'z') or '_', ..]
        && name.All(letter => letter is (>= 'a' and <= 'z') or (>= '0' and <= '9') or '_')
        && !Reserved.Contains($" {name} ", StringComparison.Ordinal)
            ? name
            : PostgresDialect.Quote(name);

    /// <summary>The object's name within its schema.</summary>
    public static string Qualified(this SchemaObject item) => InSchema(item, item.Name);

    public static string QualifiedParent(this SchemaObject member) => InSchema(member, member.Parent!);

    /// <summary>The object as <c>DROP</c>, <c>ALTER</c> and <c>COMMENT</c> name it, with its kind.</summary>
    public static string Target(this SchemaObject item, SchemaObject? parent = null) =>
        item.Kind switch
        {
            ObjectKind.Enum => $"TYPE {item.Qualified()}",
            ObjectKind.Function or ObjectKind.Procedure => $"{item.Keyword()} {item.Qualified()}({item.Signature})",
            ObjectKind.Aggregate => $"AGGREGATE {item.Qualified()}({(item.Signature is "" ? "*" : item.Signature)})",
            ObjectKind.Operator => $"OPERATOR {Quote(item.Schema ?? "")}.{item.Name} ({item.Signature})",
            ObjectKind.Cast => $"CAST ({item.Name})",
            ObjectKind.Column => $"COLUMN {item.QualifiedParent()}.{Quote(item.Name)}",
            ObjectKind.Constraint or ObjectKind.Trigger or ObjectKind.Policy or ObjectKind.Rule =>
                $"{item.Keyword()} {Quote(item.Name)} ON {(parent?.Kind == ObjectKind.Domain ? "DOMAIN " : "")}{item.QualifiedParent()}",
            _ => $"{item.Keyword()} {item.Qualified()}",
        };

    public static string Literal(string text) => PostgresSyntax.Instance.Literal(text);

    /// <summary>A name as the catalog holds it.</summary>
    public static string Bare(string name) => SqlTerms.Of(name, PostgresSyntax.Instance.Rules) is [var term] ? term.Bare : name;

    /// <summary>Of a view or a composite type.</summary>
    public static bool HasColumn(this SchemaObject whole, string name) =>
        whole[SchemaProperty.Columns] is { } columns
            ? $", {columns}".Contains($", {Bare(name)} ", StringComparison.Ordinal)
            : $", {whole[SchemaProperty.Definition]?.TrimStart('(')}".Contains($", {name} ", StringComparison.Ordinal);

    /// <summary>The type of a column, or the one beneath if that is a domain.</summary>
    public static string BaseType(this SchemaDescription description, SchemaObject column) =>
        column.DependsOn.Select(description.Find).FirstOrDefault(needed => needed?.Kind == ObjectKind.Domain) is { } domain
        && domain.Qualified() == column[SchemaProperty.Type]
            ? description.BaseType(domain)
            : column[SchemaProperty.Type] ?? "";

    private static string InSchema(SchemaObject item, string name) =>
        item.Schema is null ? Quote(name) : $"{Quote(item.Schema)}.{Quote(name)}";
}
