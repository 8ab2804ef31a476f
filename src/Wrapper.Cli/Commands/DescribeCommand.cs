using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Usage;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap describe</c>: prints the schema that each database has now. Its JSON is the format that <c>dbwrap drift --expected</c>
/// reads.
/// </summary>
internal static class DescribeCommand
{
    public static Command Definition =>
        new Command("describe", "Print the database's current schema", Run)
        {
            Group = CommandGroup.Inspecting,
            Description = "Prints the tables, columns, indexes and other objects that the database has now. "
                + "You can save the JSON output, and later compare a database with it by using `dbwrap drift --expected`.",
            Examples = ["dbwrap describe", "dbwrap describe --json > schema.json"],
            AdditionalSettings = [DriftSettings.Include, OutputSettings.Json],
            UsedGlobalSettings = [.. GlobalSettings.ForReadingDatabase, DatabaseSettings.MigrateCommand],
            SettingsShownFirst = [DatabaseSettings.Url, OutputSettings.Json],
        };

    private static int Run(Invocation invocation)
    {
        // The migration folder is optional. It only helps to identify the table of applied migrations, which is not printed.
        var databases = DatabaseEntry.Select(invocation).Select(DatabaseComponents.CreateWithFolderIfReadable).ToList();
        var schemas = databases.Select(ReadSchema).ToList();

        if (invocation.Settings.IsOn(OutputSettings.Json))
        {
            invocation.Output.WriteJson(json => WriteJson(json, schemas));
        }
        else
        {
            invocation.Output.WriteLine(FormatText(schemas));
        }

        return (int)ExitCode.Success;
    }

    private static DatabaseSchema ReadSchema(DatabaseComponents database)
    {
        // The coverage says which optional parts of the schema to include, such as grants and owners.
        var coverage = DriftSettings.ReadCoverage(database.Settings);
        var fullDescription = database.SchemaEngine.Describe(database.Connector, database.Reader);
        return new DatabaseSchema(database.Name, fullDescription.RestrictTo(coverage));
    }

    /// <summary>
    /// Writes a JSON object with two arrays. Each array has one entry per database. The first array contains the main objects, such as
    /// tables and indexes. The second contains details, such as comments and grants.
    /// </summary>
    private static void WriteJson(Utf8JsonWriter json, List<DatabaseSchema> schemas)
    {
        json.WriteStartObject();
        WriteArray(json, "databases", schemas, SchemaJson.WriteFields);
        WriteArray(json, DetailsJson.Key, schemas, DetailsJson.WriteFields);
        json.WriteEndObject();
    }

    private static void WriteArray(
        Utf8JsonWriter json,
        string key,
        List<DatabaseSchema> schemas,
        Action<Utf8JsonWriter, SchemaDescription> writeFields
    )
    {
        json.WriteStartArray(key);
        foreach (var schema in schemas)
        {
            json.WriteStartObject();
            json.WriteString("name", schema.DatabaseName);
            writeFields(json, schema.Description);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static string FormatText(List<DatabaseSchema> schemas)
    {
        var texts = new List<string>();
        foreach (var schema in schemas)
        {
            var heading = schemas.Count > 1 ? $"database {schema.DatabaseName}\n\n" : "";
            texts.Add(heading + SchemaText.Format(schema.Description));
        }

        return string.Join("\n\n", texts);
    }

    private sealed record DatabaseSchema(string DatabaseName, SchemaDescription Description);
}
