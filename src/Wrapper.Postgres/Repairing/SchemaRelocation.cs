using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Rewrites an expected schema description so that it uses the same PostgreSQL schema as the actual database.
/// For example, the description might come from a database that uses the schema <c>public</c>, while this database uses <c>tenant</c>. The
/// description then has to say <c>tenant.users</c> wherever it said <c>public.users</c>, or every object would be reported as a difference.
/// </summary>
/// <remarks>
/// In this example, <c>public</c> is the source schema and <c>tenant</c> is the target schema. <see cref="SchemaPlacement"/> decides where
/// each object goes, and this class rewrites the description accordingly.
/// </remarks>
internal sealed class SchemaRelocation
{
    private readonly SchemaDescription expectedDescription;
    private readonly SchemaDescription actualDescription;
    private readonly SchemaPlacement placement;
    private readonly SchemaNameRewriter rewriter;

    private SchemaRelocation(SchemaDescription expectedDescription, SchemaDescription actualDescription)
    {
        this.expectedDescription = expectedDescription;
        this.actualDescription = actualDescription;
        placement = new SchemaPlacement(expectedDescription, actualDescription);
        rewriter = new SchemaNameRewriter(placement);
    }

    /// <summary>Returns a copy of the expected description in which the objects are in the schemas of the actual database.</summary>
    public static SchemaDescription Apply(SchemaDescription expectedDescription, SchemaDescription actualDescription) =>
        new SchemaRelocation(expectedDescription, actualDescription).Relocate();

    private SchemaDescription Relocate()
    {
        // A label, such as "table public.users", is how one object refers to another. Moving an object changes its label.
        var movedObjectsByOldLabel = new Dictionary<string, SchemaObject>();
        foreach (var expectedObject in expectedDescription.Objects)
        {
            var movedObject = placement.MovesAnything ? Move(expectedObject) : expectedObject;
            movedObjectsByOldLabel.Add(expectedObject.Label, movedObject);
        }

        var movedObjects = new List<SchemaObject>();
        foreach (var movedObject in movedObjectsByOldLabel.Values)
        {
            movedObjects.Add(UpdateReferences(movedObject, movedObjectsByOldLabel));
        }

        var relocatedObjects = movedObjects.FindAll(movedObject => !IsUnneededSchema(movedObject, movedObjects));

        // The database's administrator chose the schemas that the objects have moved to. These schemas are expected, although no migration
        // created them.
        relocatedObjects.AddRange(actualDescription.TopLevelObjects.Where(IsDestinationSchema));
        return expectedDescription.WithObjects(relocatedObjects);
    }

    private SchemaObject Move(SchemaObject schemaObject)
    {
        var schema = schemaObject.Schema;
        if (schema == placement.SourceSchema)
        {
            // A member, such as a column or an index, moves with its table.
            schema = placement.FindSchemaOf(schemaObject.Parent ?? schemaObject.Name) ?? schema;
        }

        // The name of a cast consists of two types, as in "text AS public.mood". A signature is a list of argument types.
        var name = schemaObject.Kind == ObjectKind.Cast ? rewriter.Rewrite(schemaObject.Name) : schemaObject.Name;
        var signature = schemaObject.Signature is null ? null : rewriter.Rewrite(schemaObject.Signature);
        return schemaObject with { Schema = schema, Name = name, Signature = signature, Properties = RewriteProperties(schemaObject) };
    }

    private List<(string Name, string Value)> RewriteProperties(SchemaObject schemaObject)
    {
        var properties = new List<(string Name, string Value)>();
        foreach (var (property, value) in schemaObject.Properties)
        {
            // PostgreSQL stores a quoted function body and a comment exactly as the migration wrote them, in whichever schema it ran.
            // The column that owns a sequence is updated later, together with the other references.
            var keepsValue = property is SchemaProperty.Body or SchemaProperty.Comment or SchemaProperty.OwnedBy;
            var newValue = keepsValue ? value : rewriter.Rewrite(value, schemaObject);
            properties.Add((property, newValue));
        }

        return properties;
    }

    /// <summary>
    /// Updates what an object refers to: an extension's schema, a sequence's owning column, or the object's dependencies.
    /// </summary>
    private SchemaObject UpdateReferences(SchemaObject schemaObject, Dictionary<string, SchemaObject> movedObjectsByOldLabel)
    {
        if (schemaObject.Kind == ObjectKind.Extension)
        {
            return schemaObject.With(SchemaProperty.InstalledIn, placement.PlaceExtension(schemaObject));
        }

        var owningColumnLabel = SchemaLookups.GetOwningColumnLabel(schemaObject);
        if (owningColumnLabel is not null && movedObjectsByOldLabel.TryGetValue(owningColumnLabel, out var owningColumn))
        {
            return schemaObject.With(SchemaProperty.OwnedBy, owningColumn.Path);
        }

        var dependencyLabels = new List<string>();
        foreach (var oldLabel in schemaObject.DependsOn)
        {
            var dependency = movedObjectsByOldLabel.GetValueOrDefault(oldLabel);
            dependencyLabels.Add(dependency?.Label ?? oldLabel);
        }

        return schemaObject with { DependsOn = dependencyLabels };
    }

    /// <summary>
    /// Whether the object is a schema that the actual database does not have and does not need. That can be the source schema, once all
    /// objects have moved out of it. It can also be <c>public</c>, which is in the description only because every new database has it.
    /// </summary>
    private bool IsUnneededSchema(SchemaObject schemaObject, List<SchemaObject> movedObjects)
    {
        var schemaName = schemaObject.Name;
        var isOptionalSchema = schemaObject.Kind == ObjectKind.Schema && (schemaName == placement.SourceSchema || schemaName == "public");
        if (!isOptionalSchema || actualDescription.Contains(schemaObject))
        {
            return false;
        }

        var sqlName = PostgresNames.Quote(schemaName);
        var hasObjects = movedObjects.Exists(movedObject => movedObject.Schema == schemaName);
        var hasExtensions = movedObjects.Exists(movedObject => movedObject[SchemaProperty.InstalledIn] == sqlName);
        return !hasObjects && !hasExtensions;
    }

    private bool IsDestinationSchema(SchemaObject actualObject) =>
        actualObject.Kind == ObjectKind.Schema
        && (actualObject.Name == placement.TargetSchema || actualObject.Name == placement.ExtensionSchema);
}
