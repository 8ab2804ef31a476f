using System.Text.Json;

namespace Wrapper.Cli.Output;

/// <summary>Writes the JSON structures that the <c>--json</c> output of several commands has in common.</summary>
internal static class JsonOutputExtensions
{
    /// <summary>
    /// Prints a command's result as <c>{"databases": [{"name": "shop", …}]}</c>.
    /// The structure is the same for one database as for several, so a script does not have to handle two cases.
    /// </summary>
    /// <param name="results">The command's result for each database.</param>
    /// <param name="writeProperties">Writes the properties that follow <c>name</c> in one database's object.</param>
    public static void WriteJsonPerDatabase<T>(
        this Stdout output,
        IEnumerable<T> results,
        Func<T, string> getDatabaseName,
        Action<Utf8JsonWriter, T> writeProperties
    )
    {
        output.WriteJson(json =>
        {
            json.WriteStartObject();
            json.WriteStartArray("databases");
            foreach (var result in results)
            {
                json.WriteStartObject();
                json.WriteString("name", getDatabaseName(result));
                writeProperties(json, result);
                json.WriteEndObject();
            }

            json.WriteEndArray();
            json.WriteEndObject();
        });
    }

    /// <summary>Writes a property whose value is an array with one object for each item: <c>"files": [{…}, {…}]</c>.</summary>
    /// <param name="writeProperties">Writes the properties of one item's object.</param>
    public static void WriteObjectArray<T>(this Utf8JsonWriter json, string propertyName, IEnumerable<T> items, Action<T> writeProperties)
    {
        json.WriteStartArray(propertyName);
        foreach (var item in items)
        {
            json.WriteStartObject();
            writeProperties(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    /// <summary>Writes a property whose value is the number, or <c>null</c> if there is no number.</summary>
    public static void WriteOptionalNumber(this Utf8JsonWriter json, string propertyName, long? number)
    {
        if (number is null)
        {
            json.WriteNull(propertyName);
        }
        else
        {
            json.WriteNumber(propertyName, number.Value);
        }
    }
}
