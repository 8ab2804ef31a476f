using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Comparing;

/// <summary>Small queries on schema descriptions, which the comparison and the repair planners of all engines use.</summary>
/// <remarks>
/// A label identifies an object by its kind and its path, such as <c>column public.users.email</c>. A member is an object that belongs to
/// a table, a view or a domain, such as a column or an index.
/// </remarks>
public static class SchemaLookups
{
    /// <summary>Lists an object followed by its members.</summary>
    public static IEnumerable<SchemaObject> ListWithMembers(this SchemaDescription schema, SchemaObject schemaObject) =>
        schema.MembersOf(schemaObject).Prepend(schemaObject);

    /// <summary>Returns the parent of a member, such as the table of a column. Any other object is returned unchanged.</summary>
    public static SchemaObject GetParentOrSelf(this SchemaDescription schema, SchemaObject schemaObject) =>
        schema.ParentOf(schemaObject) ?? schemaObject;

    /// <summary>Whether the schema has an object with the same label. The properties of the two objects might differ.</summary>
    public static bool Contains(this SchemaDescription schema, SchemaObject schemaObject) => schema.Find(schemaObject.Label) is not null;

    /// <summary>Finds the objects that have the given labels. A label that the schema does not have is skipped.</summary>
    public static IEnumerable<SchemaObject> FindAll(this SchemaDescription schema, IEnumerable<string> labels) =>
        labels.Select(schema.Find).OfType<SchemaObject>();

    /// <summary>Finds the column that owns a sequence. Returns null if no column of this schema owns the object.</summary>
    public static SchemaObject? FindOwningColumn(this SchemaDescription schema, SchemaObject sequence)
    {
        var columnLabel = GetOwningColumnLabel(sequence);
        return columnLabel is null ? null : schema.Find(columnLabel);
    }

    /// <summary>Finds the table whose column owns a sequence. Returns null if no column of this schema owns the object.</summary>
    public static SchemaObject? FindOwningTable(this SchemaDescription schema, SchemaObject sequence)
    {
        var column = schema.FindOwningColumn(sequence);
        return column is null ? null : schema.ParentOf(column);
    }

    /// <summary>Returns the label of the column that owns a sequence, or null if no column owns the object.</summary>
    public static string? GetOwningColumnLabel(SchemaObject sequence)
    {
        var columnPath = sequence[SchemaProperty.OwnedBy];
        return columnPath is null ? null : $"column {columnPath}";
    }

    /// <summary>Lists the names of the properties that an object has.</summary>
    public static IEnumerable<string> ListPropertyNames(this SchemaObject schemaObject) =>
        schemaObject.Properties.Select(property => property.Name);

    /// <summary>
    /// Collects the labels of everything that the given objects depend on. For each object, these are its <c>DependsOn</c> list and its
    /// schema. A sequence also depends on its owning column. An extension also depends on the schema in which it is installed.
    /// </summary>
    internal static HashSet<string> CollectRequiredLabels(IEnumerable<SchemaObject> objects)
    {
        var labels = new HashSet<string>();
        foreach (var schemaObject in objects)
        {
            labels.UnionWith(schemaObject.DependsOn);
            labels.Add(schemaObject.SchemaLabel);

            var owningColumnLabel = GetOwningColumnLabel(schemaObject);
            if (owningColumnLabel is not null)
            {
                labels.Add(owningColumnLabel);
            }

            var extensionSchema = schemaObject[SchemaProperty.InstalledIn];
            if (extensionSchema is not null)
            {
                labels.Add($"schema {extensionSchema}");
            }
        }

        return labels;
    }
}
