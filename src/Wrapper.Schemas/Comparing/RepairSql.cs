using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>Pieces of the statements that mend a schema, on any engine.</summary>
public static class RepairSql
{
    public static string Keyword(this SchemaObject item) => item.Has(SchemaProperty.Server) ? "FOREIGN TABLE" : item.Kind.Word().ToUpperInvariant();

    /// <summary>The text around a trait's value; nothing if the object lacks the trait.</summary>
    public static string Clause(this SchemaObject item, string trait, string before, string after = "") =>
        item[trait] is { } value ? before + (SchemaProperty.IsFlag(trait) ? "" : value) + after : "";
}
