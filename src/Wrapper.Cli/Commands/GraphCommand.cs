using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Drawing;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Commands;

internal static class GraphCommand
{
    private static readonly string[] Drawings = ["text", "dot", "mermaid"];
    private static readonly Setting As = new("as", "text|dot|mermaid", "How to draw it") { Default = "text", FlagOnly = true };
    private static readonly Setting Offline = new("offline", null, "Draw the folder alone, although a URL is set") { FlagOnly = true };

    public static Command Definition =>
        new("graph", "Draw what depends on what, and what is applied", Run)
        {
            Settings = [As, Offline, SharedSettings.Json],
            Examples = ["dbwrap graph", "dbwrap graph --as dot | dot -Tsvg > graph.svg", "dbwrap graph --as mermaid --offline"],
        };

    private static int Run(Invocation invocation)
    {
        var drawing = ChooseDrawing(invocation.Settings);
        var pictures = DatabaseEntry
            .WithFolders(DatabaseEntry.Select(invocation, urlOptional: true))
            .Select(entry =>
                entry.Database is null || entry.Settings.IsOn(Offline)
                    ? GraphPicture.Of(entry.Name, entry.ReadFolder(), [])
                    : Inspect(DatabaseComponents.WithFolder(entry))
            )
            .ToList();
        if (drawing == "json")
        {
            invocation.Output.JsonPerDatabase(pictures, picture => picture.Database, Write);
            return 0;
        }

        invocation.Output.Line(
            string.Join(
                '\n',
                drawing switch
                {
                    "dot" => DotDrawing.Of(pictures),
                    "mermaid" => MermaidDrawing.Of(pictures),
                    _ => TextDrawing.Of(pictures),
                }
            )
        );
        return 0;
    }

    private static string ChooseDrawing(Settings settings)
    {
        if (settings.FromFlag(DatabaseSettings.Format)?.Values[^1] is { } mistaken && Drawings.Contains(mistaken))
        {
            throw new WrapperException(ExitCode.Usage, "--format is the format of the migration folder.", $"Write --as {mistaken}.");
        }

        var chosen = settings.Choice(As, Drawings)!;
        return settings.FromFlag(As) is null ? (settings.IsOn(SharedSettings.Json) ? "json" : chosen)
            : settings.FromFlag(SharedSettings.Json) is null ? chosen
            : throw new WrapperException(ExitCode.Usage, "--as and --json both choose the output.", "Give one of them.");
    }

    private static GraphPicture Inspect(DatabaseComponents wiring)
    {
        try
        {
            var survey = wiring.Survey();
            return GraphPicture.Of(wiring.Name, survey.Folder, MigrationStatus.Of(survey));
        }
        catch (WrapperException error) when (error.Code == ExitCode.Unavailable)
        {
            throw new WrapperException(error.Code, error.Message, "--offline draws the folder alone.");
        }
    }

    private static void Write(Utf8JsonWriter json, GraphPicture picture) => json.WriteObjects("migrations", picture.Nodes, node =>
        {
            json.WriteString("version", node.Version);
            json.WriteString("name", node.Name);
            json.WriteString("state", node.State);
            json.WriteStartArray("parents");
            foreach (var parent in node.Parents)
            {
                json.WriteStringValue(picture.Nodes[parent].Version);
            }

            json.WriteEndArray();
        });
}
