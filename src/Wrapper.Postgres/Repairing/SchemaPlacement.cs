using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>Decides for a <see cref="SchemaRelocation"/> in which PostgreSQL schema each expected object should be.</summary>
/// <remarks>
/// A migration that says <c>CREATE TABLE users</c> creates the table in the default schema. That schema can differ between databases. The
/// "source schema" is the default where the expected description was recorded, for example <c>public</c>. The "target schema" is the
/// default in the actual database, for example <c>tenant</c>. But <c>CREATE TABLE public.users</c> always uses <c>public</c>. A description
/// does not record which form the migration used. So this class looks for each object in both schemas of the actual database.
/// </remarks>
internal sealed class SchemaPlacement
{
    private readonly SchemaDescription actualDescription;

    /// <summary>Maps the name of each expected object in the source schema to the schema in which the object should be.</summary>
    private readonly Dictionary<string, string> schemasByObjectName;

    public SchemaPlacement(SchemaDescription expectedDescription, SchemaDescription actualDescription)
    {
        this.actualDescription = actualDescription;
        SourceSchema = expectedDescription.DefaultSchema ?? "public";
        TargetSchema = actualDescription.DefaultSchema ?? SourceSchema;
        schemasByObjectName = PlaceObjects(expectedDescription);
        ExtensionSchema = FindExtensionSchema(expectedDescription);
    }

    /// <summary>The default schema of the database in which the expected description was recorded.</summary>
    public string SourceSchema { get; }

    /// <summary>The default schema of the actual database.</summary>
    public string TargetSchema { get; }

    /// <summary>
    /// The schema in which the actual database has the extensions that were recorded in the source schema. A description does not list
    /// an extension's objects, so any unknown name in the source schema, such as <c>public.citext</c>, is assumed to be in this schema.
    /// </summary>
    public string ExtensionSchema { get; }

    /// <summary>Whether any object can belong in a schema other than the source schema.</summary>
    public bool MovesAnything => TargetSchema != SourceSchema || ExtensionSchema != SourceSchema;

    /// <summary>Returns the schema for an object of the source schema, or null if the expected description has no such object.</summary>
    public string? FindSchemaOf(string objectName) => schemasByObjectName.GetValueOrDefault(objectName);

    /// <summary>Returns the schema in which an expected extension should be installed, as SQL writes the schema's name.</summary>
    public string? PlaceExtension(SchemaObject expectedExtension)
    {
        var recordedSchema = expectedExtension[SchemaProperty.InstalledIn];
        var actualExtension = actualDescription.Find(expectedExtension.Label);
        if (actualExtension is null)
        {
            return IsInstalledInSourceSchema(expectedExtension) ? PostgresNames.Quote(TargetSchema) : recordedSchema;
        }

        // CREATE EXTENSION IF NOT EXISTS leaves an extension where it already is. So the actual schema is accepted if the extension was
        // installed before the first migration, or if the migrations ran with another default schema.
        // (The history is the table of applied migrations, which dbwrap creates before the first migration runs.)
        var acceptsActualSchema = actualExtension.IsOlderThanHistory || SourceSchema != TargetSchema;
        return acceptsActualSchema ? actualExtension[SchemaProperty.InstalledIn] : recordedSchema;
    }

    private Dictionary<string, string> PlaceObjects(SchemaDescription expectedDescription)
    {
        var expectedNames = CollectObjectNames(expectedDescription, SourceSchema);
        var namesInSource = CollectObjectNames(actualDescription, SourceSchema);
        var namesInTarget = CollectObjectNames(actualDescription, TargetSchema);

        // Assume that the migrations used the target schema if any expected object is there, or if none is in the source schema.
        var usesTargetSchema = expectedNames.Overlaps(namesInTarget) || !expectedNames.Overlaps(namesInSource);

        // If another installation of dbwrap keeps its migration history in the source schema, the tables there belong to that installation.
        // So a table there is not accepted as the expected table, even if it has the same name.
        var actualSourceSchema = actualDescription.Find($"schema {SchemaObject.JoinNames(SourceSchema)}");
        var isSourceOfOtherInstallation = actualSourceSchema is not null && actualSourceSchema.HoldsAnotherHistory;

        var schemasByName = new Dictionary<string, string>();
        foreach (var name in expectedNames)
        {
            var isFoundInSource = namesInSource.Contains(name) && !isSourceOfOtherInstallation;
            var belongsInTarget = namesInTarget.Contains(name) || (usesTargetSchema && !isFoundInSource);
            schemasByName[name] = belongsInTarget ? TargetSchema : SourceSchema;
        }

        return schemasByName;
    }

    /// <summary>
    /// Looks at the extensions that were recorded in the source schema. If all of them belong in one schema of the actual database, returns
    /// that schema. Otherwise returns the source schema.
    /// </summary>
    private string FindExtensionSchema(SchemaDescription expectedDescription)
    {
        var extensions = expectedDescription.TopLevelObjects.Where(IsInstalledInSourceSchema);
        var schemas = extensions.Select(PlaceExtension).Distinct().ToList();
        var sharedSchema = schemas.Count == 1 ? schemas[0] : null;
        return sharedSchema is null ? SourceSchema : PostgresNames.Unquote(sharedSchema);
    }

    private bool IsInstalledInSourceSchema(SchemaObject schemaObject) =>
        schemaObject[SchemaProperty.InstalledIn] == PostgresNames.Quote(SourceSchema);

    private static HashSet<string> CollectObjectNames(SchemaDescription description, string schemaName)
    {
        var objectsInSchema = description.TopLevelObjects.Where(schemaObject => schemaObject.Schema == schemaName);
        return objectsInSchema.Select(schemaObject => schemaObject.Name).ToHashSet();
    }
}
