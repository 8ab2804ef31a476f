using System.Text.Json;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Looks up fields in the JSON of a stored schema description. The file might have been edited by hand, so any field might be missing or
/// have the wrong type. <see cref="SchemaJson.Read"/> turns the exceptions of this class into an error that names the file.
/// </summary>
internal static class JsonFields
{
    /// <summary>Returns the value of a field, or null if the element is not a JSON object or has no such field.</summary>
    public static JsonElement? Find(JsonElement element, string name)
    {
        if (element.ValueKind == JsonValueKind.Object && element.TryGetProperty(name, out var value))
        {
            return value;
        }

        return null;
    }

    /// <summary>Returns the value of a field, or null if the field is missing or has a different type.</summary>
    public static JsonElement? Find(JsonElement element, string name, JsonValueKind expectedType)
    {
        var value = Find(element, name);
        return value?.ValueKind == expectedType ? value : null;
    }

    /// <exception cref="FormatException">The field is missing or has a different type.</exception>
    public static JsonElement GetRequired(JsonElement element, string name, JsonValueKind expectedType)
    {
        var value = Find(element, name, expectedType);
        if (value is null)
        {
            throw new FormatException($"'{name}' is missing, or is not a JSON {expectedType.ToString().ToLowerInvariant()}");
        }

        return value.Value;
    }

    /// <exception cref="FormatException">The field is missing or is not a string.</exception>
    public static string GetRequiredString(JsonElement element, string name) =>
        GetRequired(element, name, JsonValueKind.String).GetString()!;

    /// <exception cref="FormatException">The field is missing or is not a whole number.</exception>
    public static int GetRequiredInteger(JsonElement element, string name) => GetRequired(element, name, JsonValueKind.Number).GetInt32();
}
