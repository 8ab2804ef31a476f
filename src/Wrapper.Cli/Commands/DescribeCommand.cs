using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Cli.Commands;

internal static class DescribeCommand
{
    public static Command Definition =>
        new("describe", "Print the live schema", Run)
        {
            Settings = [DriftSettings.Include, SharedSettings.Json],
            Examples = ["dbwrap describe", "dbwrap describe --json > schema.json"],
        };

    private static int Run(Invocation invocation)
    {
        var databases = DatabaseEntry.Select(invocation).Select(DatabaseComponents.WithFolderIfAny).ToList();
        var results = databases.ConvertAll(wiring => (wiring.Name, Schema: Describe(wiring)));
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.Json(json =>
            {
                json.WriteStartObject();
                WriteEach("databases", SchemaJson.WriteFields);
                WriteEach(DetailsJson.Key, DetailsJson.WriteFields);
                json.WriteEndObject();

                void WriteEach(string key, Action<Utf8JsonWriter, SchemaDescription> write) =>
                    json.WriteObjects(key, results, result =>
                    {
                        json.WriteString("name", result.Name);
                        write(json, result.Schema);
                    });
            });
        }
        else
        {
            var texts = results.Select(result => (results.Count > 1 ? $"database {result.Name}\n\n" : "") + SchemaText.Of(result.Schema));
            invocation.Output.Line(string.Join("\n\n", texts));
        }

        return 0;
    }

    private static SchemaDescription Describe(DatabaseComponents wiring)
    {
        var coverage = DriftSettings.CoverageOf(wiring.Entry.Settings);
        return wiring.Engine.Describe(wiring.Connector, wiring.Reader).Only(coverage);
    }
}
