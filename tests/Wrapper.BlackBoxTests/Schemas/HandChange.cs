using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>Changes are made in this order, so that none undoes an earlier one.</summary>
public enum Act
{
    Remove,
    Alter,
    Add,
}

/// <summary>Something that a person does to a database, behind the migrations' back.</summary>
/// <param name="Subject">What it is done to, or what it adds.</param>
public sealed record HandChange(Act Act, Described Subject, string Sql);

/// <summary>An object in the output of <c>describe --json</c>.</summary>
/// <param name="List">The key of the list that it is in, such as <c>tables</c>.</param>
public sealed record Described(string List, JsonNode Node, Described? Parent)
{
    public string Name => this["name"]!;

    public string? Schema => Parent is null ? this["schema"] : Parent.Schema;

    public string Quoted => Quote(Name);

    public string Sql => (Schema is null ? "" : Quote(Schema) + ".") + Quoted + Arguments;

    /// <summary>As <c>drift --json</c> names it.</summary>
    public string Path =>
        string.Join(
            '.',
            new[] { Schema, Parent?.Name, Name }
                .OfType<string>()
                .Select(name => name.All(letter => char.IsLetterOrDigit(letter) || letter == '_') ? name : Quote(name))
        ) + Arguments;

    private string Arguments => this["signature"] is { } types ? $"({types})" : "";

    public string? this[string field] => Node[field]?.ToString();

    public static IEnumerable<Described> In(JsonNode node, Described? parent = null) =>
        node.AsObject()
            .Where(field => field.Value is JsonArray && field.Key != "depends_on")
            .SelectMany(field => field.Value!.AsArray().Select(element => new Described(field.Key, element!, parent)))
            .SelectMany(item => In(item.Node, item).Prepend(item));

    public Described NewMember(string list, string name) => new(list, new JsonObject { ["name"] = name }, this);

    public Described NewSibling(string name) =>
        new(
            List,
            new JsonObject
            {
                ["name"] = name,
                ["schema"] = Schema,
                ["signature"] = this["signature"],
            },
            Parent
        );

    private static string Quote(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
