using System.Text.Json;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Writes and reads the optional parts of a schema description as JSON. These are comments, tuning options, rare kinds of object, grants
/// and owners (see <see cref="OptionalSchemaParts"/>). <see cref="SchemaJson"/> handles the basic parts, such as tables and columns.
/// </summary>
/// <remarks>
/// The optional parts are stored in a separate JSON object, for compatibility with dbwrap 0.1.0. That version reports every unknown field
/// among the basic parts as a difference. To keep later versions free to add fields, this class ignores the fields that it does not know.
/// An example:
/// <code>
/// {
///   "covers": "details owners", "default_schema": "public", "migrator": "app",
///   "objects": { "table public.users": { "comment": "One row for each login", "owner": "app" } },
///   "collations": [{ "schema": "public", "name": "german", "definition": "…" }]
/// }
/// </code>
/// <c>objects</c> adds optional properties to basic objects. A list such as <c>collations</c> contains whole objects of an optional kind.
/// <c>covers</c> names the parts that were recorded, and <c>migrator</c> is the role that ran the migrations.
/// </remarks>
public static class DetailsJson
{
    /// <summary>The key under which a file stores the optional parts.</summary>
    public const string Key = "details";

    /// <summary>Writes the optional parts into a JSON object that the caller has already started.</summary>
    public static void WriteFields(Utf8JsonWriter json, SchemaDescription description)
    {
        var partNames = description.Coverage.ListParts().Select(part => part.ToName());
        json.WriteString("covers", string.Join(' ', partNames));
        json.WriteString("default_schema", description.DefaultSchema);
        json.WriteString("migrator", description.MigratorRole);
        WriteOptionalProperties(json, description);

        var objectsOfOptionalKinds = description.TopLevelObjects.Where(IsOfOptionalKind);
        SchemaJson.WriteObjectLists(json, description, objectsOfOptionalKinds);
    }

    /// <summary>Reads the optional parts, and returns a description that has both the basic and the optional parts.</summary>
    internal static SchemaDescription AddTo(SchemaDescription basicDescription, JsonElement details)
    {
        var objects = ReadOptionalProperties(basicDescription, details);
        foreach (var field in details.EnumerateObject())
        {
            if (SchemaObjectJsonReader.IsListKey(field.Name))
            {
                objects.AddRange(SchemaObjectJsonReader.ReadList(field, parent: null));
            }
        }

        var partNames = JsonFields.GetRequiredString(details, "covers").Split(' ');
        return new SchemaDescription(basicDescription.Engine, basicDescription.ServerMajor, objects)
        {
            Coverage = OptionalSchemaPartsExtensions.FromNames(partNames),
            DefaultSchema = JsonFields.Find(details, "default_schema")?.GetString(),
            MigratorRole = JsonFields.Find(details, "migrator")?.GetString(),
        };
    }

    private static void WriteOptionalProperties(Utf8JsonWriter json, SchemaDescription description)
    {
        json.WriteStartObject("objects");
        foreach (var schemaObject in description.Objects)
        {
            // An object of an optional kind is written later, together with all its properties.
            if (IsOfOptionalKind(schemaObject))
            {
                continue;
            }

            var optionalProperties = schemaObject.Properties.Where(property => IsOptionalProperty(property.Name)).ToList();
            if (optionalProperties.Count > 0)
            {
                json.WriteStartObject(schemaObject.Label);
                SchemaJson.WriteProperties(json, optionalProperties);
                json.WriteEndObject();
            }
        }

        json.WriteEndObject();
    }

    /// <summary>
    /// Returns the objects of the basic description, with their optional properties from the JSON field <c>objects</c> added.
    /// </summary>
    private static List<SchemaObject> ReadOptionalProperties(SchemaDescription basicDescription, JsonElement details)
    {
        var objectsJson = JsonFields.GetRequired(details, "objects", JsonValueKind.Object);
        var propertiesByLabel = objectsJson.EnumerateObject().ToLookup(field => field.Name, field => field.Value);

        var objects = new List<SchemaObject>();
        foreach (var basicObject in basicDescription.Objects)
        {
            var fields = propertiesByLabel[basicObject.Label].SelectMany(properties => properties.EnumerateObject());
            objects.Add(AddOptionalProperties(basicObject, fields));
        }

        return objects;
    }

    private static SchemaObject AddOptionalProperties(SchemaObject schemaObject, IEnumerable<JsonProperty> fields)
    {
        foreach (var field in fields)
        {
            if (IsOptionalProperty(field.Name))
            {
                // A yes-or-no property is true in the JSON, but every property of an object is stored as a string.
                var value = field.Value.ValueKind == JsonValueKind.True ? SchemaProperty.FlagOn : field.Value.GetString();
                schemaObject = schemaObject.With(field.Name, value);
            }
        }

        return schemaObject;
    }

    private static bool IsOfOptionalKind(SchemaObject schemaObject) => schemaObject.Kind.RequiredCoverage() != OptionalSchemaParts.None;

    private static bool IsOptionalProperty(string propertyName) => SchemaProperty.CoverageOf(propertyName) != OptionalSchemaParts.None;
}
