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
            Settings = [SharedSettings.Json],
            Examples = ["dbwrap describe", "dbwrap describe --json > schema.json"],
        };

    private static int Run(Invocation invocation)
    {
        var databases = DatabaseEntry.Select(invocation).Select(Wiring.WithFolderIfAny).ToList();
        var results = databases.ConvertAll(wiring => (wiring.Name, Schema: wiring.Engine.Describe(wiring.Connector, wiring.Reader)));
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(
                results,
                result => result.Name,
                (json, result) => SchemaJson.WriteFields(json, result.Schema)
            );
        }
        else
        {
            var texts = results.Select(result => (results.Count > 1 ? $"database {result.Name}\n\n" : "") + SchemaText.Of(result.Schema));
            invocation.Output.Line(string.Join("\n\n", texts));
        }

        return 0;
    }
}
