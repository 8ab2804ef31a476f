using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Drawing;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap graph</c>: draws the dependencies between the migrations as text, for Graphviz or for Mermaid, or prints them as JSON.
/// If a database URL is set, the drawing also shows the state of each migration.
/// </summary>
internal static class GraphCommand
{
    private const string TextStyle = "text";
    private const string DotStyle = "dot";
    private const string MermaidStyle = "mermaid";
    private const string JsonStyle = "json";

    private static readonly string[] DrawingStyles = [TextStyle, DotStyle, MermaidStyle];

    private static readonly Setting As = new("as", "text|dot|mermaid", "Draw as plain text, for Graphviz, or for Mermaid")
    {
        Default = TextStyle,
        IsFlagOnly = true,
    };

    private static readonly Setting Offline = new("offline", ValueName: null, "Do not connect to the database, even if a URL is set")
    {
        IsFlagOnly = true,
    };

    public static Command Definition =>
        new Command("graph", "Draw how the migrations depend on each other", Run)
        {
            Group = CommandGroup.Inspecting,
            Description = "Draws which migration depends on which. If a database URL is set, the drawing also shows which migrations are "
                + "applied.",
            Examples = ["dbwrap graph", "dbwrap graph --as dot | dot -Tsvg > graph.svg", "dbwrap graph --as mermaid --offline"],
            AdditionalSettings = [As, Offline, OutputSettings.Json],
            UsedGlobalSettings = GlobalSettings.ForReadingDatabase,
            SettingsShownFirst = [DatabaseSettings.Url, DatabaseSettings.Dir, As, Offline, OutputSettings.Json],
        };

    private static int Run(Invocation invocation)
    {
        var style = ReadStyle(invocation.Settings);
        var entries = DatabaseEntry.Select(invocation, urlOptional: true);
        var graphs = DatabaseEntry.ExceptExternallyMigrated(entries).Select(ReadGraph).ToList();

        if (style == JsonStyle)
        {
            invocation.Output.WriteJsonPerDatabase(graphs, graph => graph.DatabaseName, WriteGraph);
        }
        else
        {
            invocation.Output.WriteLine(Draw(graphs, style));
        }

        return (int)ExitCode.Success;
    }

    /// <summary>
    /// Chooses the output from <c>--as</c> and <c>--json</c>. If JSON is turned on only by <c>DBWRAP_JSON</c> or in dbwrap.toml,
    /// <c>--as</c> wins. Giving both flags is an error.
    /// </summary>
    private static string ReadStyle(Settings settings)
    {
        // Users of other tools might write "--format dot". In dbwrap, --format describes the migration files, so the error suggests --as.
        var folderFormat = settings.FindFlag(DatabaseSettings.Format)?.Values[^1];
        if (folderFormat is not null && DrawingStyles.Contains(folderFormat))
        {
            throw new WrapperException(ExitCode.Usage, "--format is the format of the migration folder.", $"Write --as {folderFormat}.");
        }

        // The result is not null, because --as has a default.
        var drawingStyle = settings.GetChoice(As, DrawingStyles)!;
        if (settings.FindFlag(As) is null)
        {
            return settings.IsOn(OutputSettings.Json) ? JsonStyle : drawingStyle;
        }

        if (settings.FindFlag(OutputSettings.Json) is not null)
        {
            throw new WrapperException(ExitCode.Usage, "--as and --json both choose the output.", "Give one of them.");
        }

        return drawingStyle;
    }

    private static DatabaseGraph ReadGraph(DatabaseEntry entry)
    {
        // entry.Database is the parsed URL, and is null if no URL is set.
        var hasUrl = entry.Database is not null;
        if (!hasUrl || entry.Settings.IsOn(Offline))
        {
            var folder = entry.ReadFolder();
            return DatabaseGraph.Create(entry.Name, folder, []);
        }

        var database = DatabaseComponents.CreateWithFolder(entry);
        try
        {
            var status = database.ReadStatus();
            return DatabaseGraph.Create(database.Name, status.Folder, MigrationStatus.ListAll(status));
        }
        catch (WrapperException error) when (error.Code == ExitCode.Unavailable)
        {
            // The database cannot be reached. Add the advice that --offline draws the graph from the files, without the states.
            throw new WrapperException(error.Code, error.Message, "--offline draws the folder alone.");
        }
    }

    private static string Draw(List<DatabaseGraph> graphs, string style)
    {
        var lines = style switch
        {
            DotStyle => DotDrawing.Draw(graphs),
            MermaidStyle => MermaidDrawing.Draw(graphs),
            _ => TextDrawing.Draw(graphs),
        };
        return string.Join('\n', lines);
    }

    private static void WriteGraph(Utf8JsonWriter json, DatabaseGraph graph)
    {
        json.WriteStartArray("migrations");
        foreach (var node in graph.Nodes)
        {
            json.WriteStartObject();
            json.WriteString("version", node.Version);
            json.WriteString("name", node.Name);
            json.WriteString("state", node.StateLabel);

            json.WriteStartArray("parents");
            foreach (var parentIndex in node.ParentIndexes)
            {
                json.WriteStringValue(graph.Nodes[parentIndex].Version);
            }

            json.WriteEndArray();
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
