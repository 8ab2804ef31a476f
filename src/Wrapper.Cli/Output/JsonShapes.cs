using System.Text.Json;

namespace Wrapper.Cli.Output;

/// <summary>The forms that the commands' JSON has in common.</summary>
internal static class JsonShapes
{
    /// <summary><c>{"databases": [{"name": …}]}</c>, the same for one database as for several.</summary>
    public static void JsonPerDatabase<T>(
        this Stdout output,
        IEnumerable<T> results,
        Func<T, string> name,
        Action<Utf8JsonWriter, T> write
    ) =>
        output.Json(json =>
        {
            json.WriteStartObject();
            json.WriteObjects("databases", results, result =>
            {
                json.WriteString("name", name(result));
                write(json, result);
            });
            json.WriteEndObject();
        });

    public static void WriteObjects<T>(this Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> writeProperties)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStartObject();
            writeProperties(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    public static void WriteOptionalNumber(this Utf8JsonWriter json, string name, long? number)
    {
        if (number is { } value)
        {
            json.WriteNumber(name, value);
        }
        else
        {
            json.WriteNull(name);
        }
    }
}
