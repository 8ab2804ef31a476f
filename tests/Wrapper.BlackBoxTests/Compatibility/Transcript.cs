using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Wrapper.BlackBoxTests.Compatibility;

/// <summary>Repeats with the built file what tests/recorder did with a released one, and expects the same results.</summary>
public static partial class Transcript
{
    public static void Replay(this Sandbox sandbox, JsonNode steps)
    {
        foreach (var step in steps.AsArray().Select(step => step!))
        {
            if (step["write"] is not null)
            {
                sandbox.Write(step.Text("write"), step.Text("text"));
            }
            else if (step["sql"] is not null)
            {
                Assert.Equal(step["rows"]!.AsArray().Select(row => (string)row!), sandbox.Database.Rows(step.Text("sql")));
            }
            else
            {
                Run(sandbox, step);
            }
        }
    }

    public static string Text(this JsonNode node, string key) => (string)node[key]!;

    /// <summary>The words of a recorded command line, in which only whole words are quoted.</summary>
    public static string[] Words(string line) => [.. Word().Matches(line).Select(word => word.Groups["word"].Value)];

    private static void Run(Sandbox sandbox, JsonNode step)
    {
        var result = sandbox.Run(Words(step.Text("run")));
        var context = $"dbwrap {step["run"]}\n{result}";
        Assert.True(result.ExitCode == (int)step["exit"]!, $"The release exited {step["exit"]}.\n{context}");
        Assert.DoesNotContain("fault in dbwrap", result.Error, StringComparison.Ordinal);
        Assert.True(((string?)step["prints"] ?? result.Output) == result.Output, $"The release printed {step["prints"]}\n{context}");
        step["json"]?.AssertKeptIn(result.Json, context);
        step["last_log"]?.AssertKeptIn(JsonNode.Parse(result.Error.TrimEnd().Split('\n')[^1])!, context);
    }

    [GeneratedRegex(@"'(?<word>[^']*)'|(?<word>\S+)")]
    private static partial Regex Word();
}
