using System.Text.Json;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// The stored form of what <see cref="SchemaJson"/> has no place for. It stands beside a description and not in it, because dbwrap
/// 0.1.0 takes every field that it does not know for drift. For the same reason, what is not known here is passed over.
/// </summary>
public static class DetailsJson
{
    public const string Key = "details";

    /// <summary>Writes into the object that is open.</summary>
    public static void WriteFields(Utf8JsonWriter json, SchemaDescription description)
    {
        json.WriteString("covers", string.Join(' ', description.Coverage.Parts().Select(part => part.Word())));
        json.WriteString("default_schema", description.DefaultSchema);
        json.WriteString("migrator", description.Migrator);
        json.WriteStartObject("objects");
        foreach (var item in description.Objects.Where(item => item.Kind.Coverage() == Coverage.None))
        {
            if (item.Traits.Where(pair => SchemaProperty.CoverageOf(pair.Name) != Coverage.None).ToList() is [_, ..] traits)
            {
                json.WriteStartObject(item.Label);
                SchemaJson.WriteTraits(json, traits);
                json.WriteEndObject();
            }
        }

        json.WriteEndObject();
        SchemaJson.WriteLists(json, description, description.Roots.Where(root => root.Kind.Coverage() != Coverage.None));
    }

    internal static SchemaDescription AddTo(SchemaDescription basics, JsonElement details)
    {
        var traits = SchemaJson.Field(details, "objects", JsonValueKind.Object).EnumerateObject().ToLookup(field => field.Name);
        var lists = details.EnumerateObject().Where(field => Enum.GetValues<ObjectKind>().Any(kind => kind.Plural() == field.Name));
        var objects = basics.Objects.Select(item =>
            traits[item.Label]
                .SelectMany(entry => entry.Value.EnumerateObject())
                .Where(field => SchemaProperty.CoverageOf(field.Name) != Coverage.None)
                .Aggregate(item, (known, field) => known.With(field.Name, Value(field)))
        );
        return new SchemaDescription(basics.Engine, basics.ServerMajor, objects.Concat(lists.SelectMany(list => SchemaJson.ReadList(list))))
        {
            Coverage = Coverages.Named(SchemaJson.Field(details, "covers", JsonValueKind.String).GetString()!.Split(' ')),
            DefaultSchema = Optional("default_schema"),
            Migrator = Optional("migrator"),
        };

        string? Optional(string name) => details.TryGetProperty(name, out var value) ? value.GetString() : null;
    }

    private static string? Value(JsonProperty field) => field.Value.ValueKind == JsonValueKind.True ? SchemaProperty.Set : field.Value.GetString();
}
