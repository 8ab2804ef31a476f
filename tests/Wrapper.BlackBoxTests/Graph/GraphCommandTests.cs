using System.Xml.Linq;

namespace Wrapper.BlackBoxTests.Graph;

public class GraphCommandTests
{
    private const string TwoDatabases = """
        [databases.main]
        url = "sqlite:main.db"
        dir = "migrations"
        [databases.audit]
        url = "sqlite:audit.db"
        dir = "audit"
        """;

    [Fact]
    public void Without_a_database_it_draws_the_folder()
    {
        using var sandbox = Branches.WithRoot().Diamond();
        sandbox.Variables.Remove("DATABASE_URL");

        Assert.Equal(
            """
            ●    1_root.sql
            ├─╮
            │ ●  10_left.sql
            ● │  20_right.sql
            ├─╯
            ●    30_join.sql

            """,
            sandbox.Run("graph").Succeeded().Output
        );
    }

    [Theory]
    [BothEngines]
    public void With_a_database_every_drawing_marks_applied_failed_and_pending(Engine engine)
    {
        using var sandbox = Branches.WithRoot(engine).Diamond().Migration("20_right.sql", "-- dbwrap: parents 1\nSELECT * FROM missing;");
        sandbox.Run("up").Exited(70);

        var text = sandbox.Run("graph").Succeeded().Output;
        Assert.Contains(
            "│ ●  applied  10_left.sql\n✗ │  failed   20_right.sql\n├─╯\n○    pending  30_join.sql",
            text,
            StringComparison.Ordinal
        );

        var (labels, edges) = Render(sandbox);
        Assert.Equal(["1_root.sql applied", "10_left.sql applied", "20_right.sql failed", "30_join.sql pending"], labels);
        Assert.Equal(["m0->m1", "m0->m2", "m1->m3", "m2->m3"], edges);

        var mermaid = sandbox.Run("graph", "--as", "mermaid").Succeeded().Output;
        Assert.StartsWith("flowchart TD\n", mermaid, StringComparison.Ordinal);
        Assert.Contains("m2[\"20_right.sql<br>failed\"]:::failed", mermaid, StringComparison.Ordinal);
        Assert.Contains("m1 --> m3\n  m2 --> m3", mermaid, StringComparison.Ordinal);

        var nodes = sandbox.Run("graph", "--json").Succeeded().Json["databases"]![0]!["migrations"]!.AsArray();
        Assert.Equal(["applied", "applied", "failed", "pending"], nodes.Select(node => (string)node!["state"]!));
        Assert.Equal("""["10","20"]""", nodes[3]!["parents"]!.ToJsonString());
    }

    [Theory]
    [BothEngines]
    public void It_changes_nothing_in_an_empty_database(Engine engine)
    {
        using var sandbox = Branches.WithRoot(engine);

        Assert.Equal("○  pending  1_root.sql\n", sandbox.Run("graph").Succeeded().Output);

        Assert.False(sandbox.Database.HasTable("schema_migrations") || File.Exists(sandbox.Database.Name));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Offline_leaves_a_database_that_is_down_alone()
    {
        using var sandbox = Branches.WithRoot();
        sandbox.Variables["DATABASE_URL"] = $"postgres://app:{PostgresServer.Password}@127.0.0.1:{Sandbox.FreePort()}/app";

        sandbox.Run("graph", "--wait-timeout", "200ms").Exited(69, "--offline");
        Assert.Equal("●  1_root.sql\n", sandbox.Run("graph", "--offline").Succeeded().Output);
    }

    [Fact]
    public void A_name_stays_text_in_every_drawing()
    {
        const string Name = "2_\"]; \\N &lt; <b>`x` é.sql";
        using var sandbox = Branches.WithRoot().Migration(Name, "SELECT 1;");

        Assert.Equal($"{Name} pending", Render(sandbox).Labels[1]);
        Assert.Contains(
            "m1[\"2_#34;#93;#59;#32;#92;N#32;#38;lt#59;#32;#60;b#62;#96;x#96;#32;é.sql<br>pending\"]",
            sandbox.Run("graph", "--as", "mermaid").Succeeded().Output,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Several_databases_share_one_drawing_unless_one_is_picked()
    {
        using var sandbox = Branches.WithRoot().Write("audit/1_log.sql", "CREATE TABLE log (id int);").Write("dbwrap.toml", TwoDatabases);
        sandbox.Run("up", "--database", "audit").Succeeded();

        Assert.Equal("[main]\n○  pending  1_root.sql\n\n[audit]\n●  applied  1_log.sql\n", sandbox.Run("graph").Succeeded().Output);
        Assert.Equal(["1_root.sql pending", "1_log.sql applied"], Render(sandbox).Labels);
        Assert.Equal("●  applied  1_log.sql\n", sandbox.Run("graph", "--database", "audit").Succeeded().Output);
    }

    [Theory]
    [InlineData("Did you mean mermaid?", "--as", "mermade")]
    [InlineData("--as dot", "--format", "dot")]
    [InlineData("--json", "--as=dot", "--json")]
    public void A_wrong_choice_of_drawing_names_the_right_one(string advice, string flag, string value)
    {
        using var sandbox = Branches.WithRoot();

        sandbox.Run("graph", flag, value).Exited(64, advice);
    }

    /// <summary>What Graphviz makes of the DOT output.</summary>
    private static (List<string> Labels, List<string> Edges) Render(Sandbox sandbox)
    {
        sandbox.Write("graph.dot", sandbox.Run("graph", "--as", "dot").Succeeded().Output);
        var svg = XDocument.Parse(Child.Run("dot", "-Tsvg", sandbox.PathOf("graph.dot"))).Root!;
        var names = svg.Name.Namespace;
        var groups = svg.Descendants(names + "g")
            .OrderBy(group => (string?)group.Element(names + "title"), StringComparer.Ordinal)
            .ToLookup(group => (string?)group.Attribute("class"));
        return (
            [.. groups["node"].Select(node => string.Join(' ', node.Elements(names + "text").Select(line => line.Value)))],
            [.. groups["edge"].Select(edge => edge.Element(names + "title")!.Value)]
        );
    }
}
