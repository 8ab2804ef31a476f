using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>Builds small pieces of SQL from a <see cref="SchemaObject"/>. The repair planners of all engines use these pieces.</summary>
public static class RepairSql
{
    /// <summary>Returns the words that name the object's kind in a statement, such as <c>INDEX</c> or <c>MATERIALIZED VIEW</c>.</summary>
    public static string KindKeyword(this SchemaObject schemaObject)
    {
        // Only a foreign table has a server.
        var isForeignTable = schemaObject.Has(SchemaProperty.ForeignServer);
        return isForeignTable ? "FOREIGN TABLE" : schemaObject.Kind.ToDisplayName().ToUpperInvariant();
    }

    /// <summary>
    /// Returns the value of a property between a prefix and a suffix, or an empty string if the object does not have the property. A flag
    /// (a yes-or-no property such as <c>unlogged</c>) has no value to print, so the result for a flag is only the prefix and the suffix.
    /// </summary>
    /// <example><c>column.OptionalClause(SchemaProperty.Default, " DEFAULT ")</c> returns <c>" DEFAULT 0"</c> or <c>""</c>.</example>
    public static string OptionalClause(this SchemaObject schemaObject, string property, string prefix, string suffix = "")
    {
        var value = schemaObject[property];
        if (value is null)
        {
            return "";
        }

        if (SchemaProperty.IsFlag(property))
        {
            return prefix + suffix;
        }

        return prefix + value + suffix;
    }
}
