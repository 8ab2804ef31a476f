using System.Text.Json;
using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.Compatibility;

/// <summary>Holds JSON against what a release printed. Objects may have gained keys; all else has to be the same.</summary>
public static class RecordedJson
{
    public static void AssertKeptIn(this JsonNode recorded, JsonNode actual, string context)
    {
        var losses = Losses(recorded, actual, "$").ToList();
        Assert.True(losses.Count == 0, $"{string.Join('\n', losses)}\n{context}");
    }

    public static IEnumerable<string> Losses(JsonNode? recorded, JsonNode? actual, string path) =>
        (recorded, actual) switch
        {
            (JsonObject old, JsonObject now) => old.SelectMany(pair =>
                now.ContainsKey(pair.Key) ? Losses(pair.Value, now[pair.Key], $"{path}.{pair.Key}") : [$"{path}.{pair.Key} is gone"]
            ),
            (JsonArray old, JsonArray now) when old.Count == now.Count => old.SelectMany((item, i) => Losses(item, now[i], $"{path}[{i}]")),
            _ when JsonNode.DeepEquals(recorded, actual) || HasTypeOf(recorded, actual) => [],
            _ => [$"{path} was {recorded?.ToJsonString() ?? "null"} and is {actual?.ToJsonString() ?? "null"}"],
        };

    // The recorder writes these in place of prose and clocks.
    private static bool HasTypeOf(JsonNode? recorded, JsonNode? actual) =>
        (recorded?.ToString(), actual?.GetValueKind()) is ("<string>", JsonValueKind.String) or ("<number>", JsonValueKind.Number);
}
