using System.IO.Enumeration;
using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.Packaging;

public sealed class NoticeTests
{
    [Fact]
    public void Every_library_that_is_linked_in_has_a_notice()
    {
        var names = File.ReadLines(Repository.PathOf("packaging/notices/libraries.txt")).SelectMany(line => line.Split(", ")).ToList();
        var assets = JsonNode.Parse(File.ReadAllText(Repository.PathOf("src/Wrapper.Cli/obj/project.assets.json")))!;
        var linked = assets["targets"]!
            .AsObject()
            .First()
            .Value!.AsObject()
            .Where(library => (string?)library.Value!["type"] == "package" && library.Value["runtime"] is not null)
            .Select(library => library.Key.Split('/')[0])
            .ToList();

        Assert.Contains("Npgsql", linked);
        Assert.All(linked, library => Assert.Contains(names, name => FileSystemName.MatchesSimpleExpression(name, library)));
    }
}
