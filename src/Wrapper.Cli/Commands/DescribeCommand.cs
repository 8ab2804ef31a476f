using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Drift;
using Wrapper.Cli.Output;
using Wrapper.Migrations.Schemas;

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
        var targets = DatabaseEntry.Select(invocation).Select(entry => DriftCheck.WithOrWithoutFolder(invocation, entry)).ToList();
        var results = targets.ConvertAll(target => (target.Name, Schema: DriftCheck.Describe(target)));
        invocation.Context.Progress.Post(activity: null);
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
