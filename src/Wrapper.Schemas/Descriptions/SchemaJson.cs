using System.Text.Json;

namespace Wrapper.Schemas.Descriptions;

/// <summary>The stored form of a description. Equal schemas give equal bytes.</summary>
public static class SchemaJson
{
    public const int Format = 1;

    public const string HowToRewrite = "Write it again with `dbwrap describe --json`.";

    public static void Write(Utf8JsonWriter json, SchemaDescription description)
    {
        json.WriteStartObject();
        WriteFields(json, description);
        json.WriteEndObject();
    }

    /// <summary>Writes into the object that is open, which may have a <c>name</c> beside.</summary>
    public static void WriteFields(Utf8JsonWriter json, SchemaDescription description)
    {
        json.WriteNumber("format", Format);
        json.WriteString("engine", description.Engine.Names[0]);
        json.WriteNumber("server_major", description.ServerMajor);
        var basics = description.Only(Coverage.None);
        WriteLists(json, basics, basics.Roots);
    }

    /// <param name="origin">How an error names the place that the JSON came from.</param>
    /// <param name="details">What <see cref="DetailsJson"/> wrote beside it.</param>
    public static SchemaDescription Read(
        JsonElement root,
        IEnumerable<Engine> engines,
        string origin,
        ExitCode failure = ExitCode.Unfit,
        JsonElement? details = null
    )
    {
        try
        {
            if (Field(root, "format", JsonValueKind.Number).GetInt32() is var format and not Format)
            {
                throw new WrapperException(
                    failure,
                    $"{origin} is a schema description of format {format}, and this dbwrap reads {Format}.",
                    "Use a newer dbwrap."
                );
            }

            var name = Text(root, "engine");
            var engine = engines.FirstOrDefault(known => known.Names[0] == name)
                ?? throw new FormatException($"the engine '{name}' is not the database's");

            var lists = root.EnumerateObject().Where(field => field.Name is not ("name" or "format" or "engine" or "server_major"));
            var major = Field(root, "server_major", JsonValueKind.Number).GetInt32();
            var basics = new SchemaDescription(engine, major, [.. lists.SelectMany(list => ReadList(list))]);
            return details is { } more ? DetailsJson.AddTo(basics, more) : basics;
        }
        catch (Exception error) when (error is FormatException or InvalidOperationException)
        {
            throw new WrapperException(failure, $"{origin} is not a schema description: {error.Message.TrimEnd('.')}.", HowToRewrite);
        }
    }

    internal static void WriteTraits(Utf8JsonWriter json, IEnumerable<(string Name, string Value)> traits)
    {
        foreach (var (name, value) in traits)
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

    internal static void WriteLists(Utf8JsonWriter json, SchemaDescription description, IEnumerable<SchemaObject> objects)
    {
        foreach (var kind in objects.GroupBy(item => item.Kind))
        {
            json.WriteStartArray(kind.Key.Plural());
            foreach (var item in kind)
            {
                WriteObject(json, description, item);
            }

            json.WriteEndArray();
        }
    }

    private static void WriteObject(Utf8JsonWriter json, SchemaDescription description, SchemaObject item)
    {
        json.WriteStartObject();
        if (item is { Parent: null, Schema: not null })
        {
            json.WriteString("schema", item.Schema);
        }

        json.WriteString("name", item.Name);
        if (item.Signature is not null)
        {
            json.WriteString("signature", item.Signature);
        }

        WriteTraits(json, item.Traits);
        if (item.DependsOn.Count > 0)
        {
            json.WriteStartArray("depends_on");
            foreach (var label in item.DependsOn)
            {
                json.WriteStringValue(label);
            }

            json.WriteEndArray();
        }

        WriteLists(json, description, description.MembersOf(item));
        json.WriteEndObject();
    }

    internal static IEnumerable<SchemaObject> ReadList(JsonProperty list, SchemaObject? parent = null)
    {
        var kinds = Enum.GetValues<ObjectKind>().Where(kind => kind.Plural() == list.Name && kind.IsMember() == (parent is not null));
        return kinds.ToList() is [var found] && list.Value.ValueKind == JsonValueKind.Array && parent?.Kind.HasMembers() != false
            ? list.Value.EnumerateArray().SelectMany(element => ReadObject(element, found, parent))
            : throw new FormatException(
                $"'{list.Name}' is not a list that belongs {(parent is null ? "at the top" : $"in {parent.Label}")}"
            );
    }

    private static IEnumerable<SchemaObject> ReadObject(JsonElement element, ObjectKind kind, SchemaObject? parent)
    {
        var item = new SchemaObject(kind, parent?.Schema, parent?.Name, Text(element, "name"));
        var lists = new List<JsonProperty>();
        foreach (var field in element.EnumerateObject())
        {
            switch (field.Name, field.Value.ValueKind)
            {
                case ("name", _) or (_, JsonValueKind.False or JsonValueKind.Null):
                    break;
                case ("schema", _) when parent is null:
                    item = item with { Schema = Text(element, field.Name) };
                    break;
                case ("signature", _):
                    item = item with { Signature = Text(element, field.Name) };
                    break;
                case ("depends_on", JsonValueKind.Array):
                    item = item with { DependsOn = [.. field.Value.EnumerateArray().Select(label => label.ToString())] };
                    break;
                case (_, JsonValueKind.Array):
                    lists.Add(field);
                    break;
                case (_, var type):
                    item = item.With(field.Name, type == JsonValueKind.True ? SchemaProperty.Set : Text(element, field.Name));
                    break;
            }
        }

        return lists.SelectMany(list => ReadList(list, item)).Prepend(item);
    }

    private static string Text(JsonElement element, string name) => Field(element, name, JsonValueKind.String).GetString()!;

    internal static JsonElement Field(JsonElement element, string name, JsonValueKind type) =>
        element.ValueKind == JsonValueKind.Object && element.TryGetProperty(name, out var value) && value.ValueKind == type
            ? value
            : throw new FormatException($"'{name}' is missing, or is not a JSON {type.ToString().ToLowerInvariant()}");
}
