using System.Text.Json;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Writes and reads a <see cref="SchemaDescription"/> as JSON, for <c>dbwrap describe --json</c> and for the files that
/// <c>dbwrap release</c> writes. Equal schemas always produce exactly the same bytes, so that users can commit the file and review its
/// changes.
/// </summary>
/// <remarks>
/// There is one list for each kind of object. The members of an object, such as a table's columns, are nested inside the object:
/// <code>
/// {
///   "format": 1, "engine": "…", "server_major": 15,
///   "tables": [{ "schema": "public", "name": "users", "columns": [{ "name": "email", "type": "text", "not_null": true }] }]
/// }
/// </code>
/// This JSON has only the basic parts of a description. <see cref="DetailsJson"/> stores the optional parts, such as comments.
/// </remarks>
public static class SchemaJson
{
    /// <summary>The version of the JSON format. dbwrap refuses to read any other version.</summary>
    public const int Format = 1;

    /// <summary>The advice that ends an error message about a damaged description.</summary>
    public const string HowToRewrite = "Write it again with `dbwrap describe --json`.";

    /// <summary>Writes the basic parts of a description as one JSON object.</summary>
    public static void Write(Utf8JsonWriter json, SchemaDescription description)
    {
        json.WriteStartObject();
        WriteFields(json, description);
        json.WriteEndObject();
    }

    /// <summary>
    /// Writes the basic parts into a JSON object that the caller has started. The caller can add the database's <c>name</c> to that object.
    /// </summary>
    public static void WriteFields(Utf8JsonWriter json, SchemaDescription description)
    {
        json.WriteNumber("format", Format);

        // An engine's name has several accepted spellings. The first is the one that is stored.
        json.WriteString("engine", description.Engine.Names[0]);
        json.WriteNumber("server_major", description.ServerMajor);

        // OptionalSchemaParts.None means "no optional parts".
        var basicDescription = description.RestrictTo(OptionalSchemaParts.None);
        WriteObjectLists(json, basicDescription, basicDescription.TopLevelObjects);
    }

    /// <summary>Reads a description from the JSON object that <see cref="Write"/> wrote.</summary>
    /// <param name="engines">The accepted database engines, such as PostgreSQL. A description of any other engine is an error.</param>
    /// <param name="origin">Says in error messages where the JSON came from, for example the path of a file.</param>
    /// <param name="failureCode">The exit code for JSON that is not a valid description.</param>
    /// <param name="details">The JSON object that <see cref="DetailsJson"/> wrote for the same description, if there is one.</param>
    public static SchemaDescription Read(
        JsonElement root,
        IEnumerable<Engine> engines,
        string origin,
        ExitCode failureCode = ExitCode.InvalidMigrations,
        JsonElement? details = null
    )
    {
        try
        {
            var format = JsonFields.GetRequiredInteger(root, "format");
            if (format != Format)
            {
                throw new WrapperException(
                    failureCode,
                    $"{origin} is a schema description of format {format}, and this dbwrap reads {Format}.",
                    "Use a newer dbwrap."
                );
            }

            var basicDescription = ReadBasicParts(root, engines);
            return details is null ? basicDescription : DetailsJson.AddTo(basicDescription, details.Value);
        }
        catch (Exception error) when (error is FormatException or InvalidOperationException)
        {
            // JsonElement throws InvalidOperationException when a value has the wrong type.
            var reason = error.Message.TrimEnd('.');
            throw new WrapperException(failureCode, $"{origin} is not a schema description: {reason}.", HowToRewrite);
        }
    }

    /// <summary>Writes one JSON list for each kind among the given objects.</summary>
    /// <param name="description">The description in which the members of the objects are looked up.</param>
    internal static void WriteObjectLists(Utf8JsonWriter json, SchemaDescription description, IEnumerable<SchemaObject> objects)
    {
        foreach (var objectsOfOneKind in objects.GroupBy(schemaObject => schemaObject.Kind))
        {
            json.WriteStartArray(objectsOfOneKind.Key.ToJsonListKey());
            foreach (var schemaObject in objectsOfOneKind)
            {
                WriteObject(json, description, schemaObject);
            }

            json.WriteEndArray();
        }
    }

    /// <summary>Writes each property as a JSON field. A flag such as <c>not_null</c> is written as <c>true</c>, not as a string.</summary>
    internal static void WriteProperties(Utf8JsonWriter json, IEnumerable<(string Name, string Value)> properties)
    {
        foreach (var (name, value) in properties)
        {
            if (SchemaProperty.IsFlag(name))
            {
                json.WriteBoolean(name, true);
            }
            else
            {
                json.WriteString(name, value);
            }
        }
    }

    private static void WriteObject(Utf8JsonWriter json, SchemaDescription description, SchemaObject schemaObject)
    {
        json.WriteStartObject();

        // A member is in the same schema as its parent, so the schema is not repeated for a member.
        if (schemaObject.Parent is null && schemaObject.Schema is not null)
        {
            json.WriteString("schema", schemaObject.Schema);
        }

        json.WriteString("name", schemaObject.Name);
        if (schemaObject.Signature is not null)
        {
            json.WriteString("signature", schemaObject.Signature);
        }

        WriteProperties(json, schemaObject.Properties);
        WriteDependencies(json, schemaObject);
        WriteObjectLists(json, description, description.MembersOf(schemaObject));
        json.WriteEndObject();
    }

    private static void WriteDependencies(Utf8JsonWriter json, SchemaObject schemaObject)
    {
        if (schemaObject.DependsOn.Count == 0)
        {
            return;
        }

        json.WriteStartArray("depends_on");
        foreach (var label in schemaObject.DependsOn)
        {
            json.WriteStringValue(label);
        }

        json.WriteEndArray();
    }

    private static SchemaDescription ReadBasicParts(JsonElement root, IEnumerable<Engine> engines)
    {
        var engineName = JsonFields.GetRequiredString(root, "engine");
        var engine = engines.FirstOrDefault(candidate => candidate.Names[0] == engineName);
        if (engine is null)
        {
            // For example, the file describes a SQLite database, but the database to check is PostgreSQL.
            throw new FormatException($"the engine '{engineName}' is not the database's");
        }

        var serverMajor = JsonFields.GetRequiredInteger(root, "server_major");
        var objects = new List<SchemaObject>();
        foreach (var field in root.EnumerateObject())
        {
            var isHeaderField = field.Name is "name" or "format" or "engine" or "server_major";
            if (!isHeaderField)
            {
                objects.AddRange(SchemaObjectJsonReader.ReadList(field, parent: null));
            }
        }

        return new SchemaDescription(engine, serverMajor, objects);
    }
}
