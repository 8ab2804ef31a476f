using System.Text.Json;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Reads the lists of objects in a stored schema description, for <see cref="SchemaJson"/> and <see cref="DetailsJson"/>.
/// </summary>
/// <remarks>
/// The JSON nests members inside their parent, but the result is a flat list. For example, this field produces two objects, the table
/// <c>public.users</c> and its column <c>email</c>:
/// <code>
/// "tables": [{ "schema": "public", "name": "users", "columns": [{ "name": "email", "type": "text", "not_null": true }] }]
/// </code>
/// </remarks>
internal static class SchemaObjectJsonReader
{
    /// <summary>Whether a JSON key names a list of objects, as <c>tables</c> and <c>columns</c> do.</summary>
    public static bool IsListKey(string key) => FindKindOfList(key) is not null;

    /// <summary>Returns the objects in a list, each followed by its members.</summary>
    /// <param name="parent">The object that contains the list, or null for a list at the top level.</param>
    /// <exception cref="FormatException">The field is not a list that is allowed in this place, or an object is not valid.</exception>
    public static List<SchemaObject> ReadList(JsonProperty list, SchemaObject? parent)
    {
        var kind = FindKindOfList(list.Name);
        var isArray = list.Value.ValueKind == JsonValueKind.Array;
        if (kind is null || !isArray || !IsAllowedIn(parent, kind.Value))
        {
            var place = parent is null ? "at the top" : $"in {parent.Label}";
            throw new FormatException($"'{list.Name}' is not a list that belongs {place}");
        }

        var objects = new List<SchemaObject>();
        foreach (var element in list.Value.EnumerateArray())
        {
            objects.AddRange(ReadObjectWithMembers(element, kind.Value, parent));
        }

        return objects;
    }

    private static ObjectKind? FindKindOfList(string key)
    {
        foreach (var kind in Enum.GetValues<ObjectKind>())
        {
            if (kind.ToJsonListKey() == key)
            {
                return kind;
            }
        }

        return null;
    }

    /// <summary>
    /// Members such as columns appear only inside an object that can have members. All other kinds appear only at the top.
    /// </summary>
    private static bool IsAllowedIn(SchemaObject? parent, ObjectKind kind)
    {
        if (parent is null)
        {
            return !kind.IsMember();
        }

        return kind.IsMember() && parent.Kind.HasMembers();
    }

    private static List<SchemaObject> ReadObjectWithMembers(JsonElement element, ObjectKind kind, SchemaObject? parent)
    {
        var name = JsonFields.GetRequiredString(element, "name");
        var schemaObject = new SchemaObject(kind, parent?.Schema, parent?.Name, name);
        var memberLists = new List<JsonProperty>();
        foreach (var field in element.EnumerateObject())
        {
            var valueType = field.Value.ValueKind;
            if (field.Name == "name" || valueType is JsonValueKind.False or JsonValueKind.Null)
            {
                // The name has already been read. A field that is false or null means the same as a missing field.
                continue;
            }

            if (field.Name == "schema" && parent is null)
            {
                schemaObject = schemaObject with { Schema = JsonFields.GetRequiredString(element, field.Name) };
            }
            else if (field.Name == "signature")
            {
                schemaObject = schemaObject with { Signature = JsonFields.GetRequiredString(element, field.Name) };
            }
            else if (field.Name == "depends_on" && valueType == JsonValueKind.Array)
            {
                var labels = field.Value.EnumerateArray().Select(label => label.ToString());
                schemaObject = schemaObject with { DependsOn = labels.ToList() };
            }
            else if (valueType == JsonValueKind.Array)
            {
                memberLists.Add(field);
            }
            else
            {
                // Every other field is a property of the object, such as "type" or "not_null".
                var value = valueType == JsonValueKind.True ? SchemaProperty.FlagOn : JsonFields.GetRequiredString(element, field.Name);
                schemaObject = schemaObject.With(field.Name, value);
            }
        }

        // The members are read last, because they inherit the schema, and the fields can come in any order.
        var objects = new List<SchemaObject> { schemaObject };
        foreach (var memberList in memberLists)
        {
            objects.AddRange(ReadList(memberList, schemaObject));
        }

        return objects;
    }
}
