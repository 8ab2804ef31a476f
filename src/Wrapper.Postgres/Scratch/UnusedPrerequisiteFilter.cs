using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Scratch;

/// <summary>
/// Removes unused extensions and schemas from the description of a scratch database. A scratch database is a throwaway database in which
/// dbwrap replays migrations to learn what schema to expect.
/// </summary>
/// <remarks>
/// <see cref="ScratchPrerequisites"/> installs extensions and schemas in case a migration needs them. The server's template database might
/// add more. If no migration uses such an object, for example a monitoring extension, it must not be in the expected schema.
/// </remarks>
internal sealed class UnusedPrerequisiteFilter(MigrationSetupSearch migrations)
{
    public SchemaDescription RemoveFrom(SchemaDescription description)
    {
        // The extensions go first, because the schema of an unused extension might then be unused too.
        var withoutUnusedExtensions = RemoveUnusedExtensions(description.Objects.ToList());
        var withoutUnusedSchemas = RemoveUnusedSchemas(withoutUnusedExtensions);
        return description.WithObjects(withoutUnusedSchemas);
    }

    /// <summary>Removes the extensions that were there in advance and on which no object depends.</summary>
    private List<SchemaObject> RemoveUnusedExtensions(List<SchemaObject> objects)
    {
        // A label identifies an object by its kind and name, as in "extension citext".
        var neededLabels = objects.SelectMany(schemaObject => schemaObject.DependsOn).ToHashSet();
        return objects.Where(schemaObject => !IsUnusedExtension(schemaObject)).ToList();

        bool IsUnusedExtension(SchemaObject candidate) =>
            candidate.Kind == ObjectKind.Extension && IsPrerequisite(candidate) && !neededLabels.Contains(candidate.Label);
    }

    /// <summary>Removes the schemas that were there in advance and that contain no object and no extension.</summary>
    private List<SchemaObject> RemoveUnusedSchemas(List<SchemaObject> objects)
    {
        var usedSchemas = new HashSet<string?>();
        foreach (var schemaObject in objects)
        {
            var schemaOfExtension = schemaObject[SchemaProperty.InstalledIn]?.Trim('"');
            usedSchemas.Add(schemaObject.Schema);
            usedSchemas.Add(schemaOfExtension);
        }

        return objects.Where(schemaObject => !IsUnusedSchema(schemaObject)).ToList();

        bool IsUnusedSchema(SchemaObject candidate) =>
            candidate.Kind == ObjectKind.Schema && IsPrerequisite(candidate) && !usedSchemas.Contains(candidate.Name);
    }

    /// <summary>Returns whether the object existed before the first migration, and no migration has a CREATE statement for it.</summary>
    /// <remarks>The history is the table of applied migrations, which is created just before the first migration runs.</remarks>
    private bool IsPrerequisite(SchemaObject schemaObject) =>
        schemaObject.IsOlderThanHistory
        && schemaObject.Name != "public"
        && !migrations.Creates(schemaObject.Kind.ToDisplayName(), schemaObject.Name);
}
