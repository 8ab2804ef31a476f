using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Mending;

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
            : SqlQuoting.Identifier(name);

    /// <summary>The object's name within its schema.</summary>
    public static string Qualified(this SchemaObject item) => InSchema(item, item.Name);

    public static string QualifiedParent(this SchemaObject member) => InSchema(member, member.Parent!);

    private static string InSchema(SchemaObject item, string name) =>
        item.Schema is null ? Quote(name) : $"{Quote(item.Schema)}.{Quote(name)}";
}
