using System.Text.Json;
using Wrapper.Migrations.Releases;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Loads a schema description from a file, so that the drift check can use it as the expected schema.
/// </summary>
/// <remarks>
/// The file is either a release file from <c>dbwrap release</c>, or the output of <c>dbwrap describe --json</c>. That output can
/// describe several databases. It has the basic parts of each description (such as tables) in one list, and the optional parts (such as
/// comments and grants) in another list:
/// <code>
/// { "databases": [{ "name": "default", "tables": [] }], "details": [{ "name": "default", "covers": "details" }] }
/// </code>
/// A file that contains just one entry from <c>databases</c> is accepted too.
/// </remarks>
public static class StoredDescription
{
    /// <summary>Reads the description of one database from the output of <c>dbwrap describe --json</c>.</summary>
    /// <param name="engines">The accepted database engines, such as PostgreSQL. A description of any other engine is an error.</param>
    /// <param name="databaseName">The name that the database has in <c>dbwrap.toml</c>.</param>
    public static SchemaDescription Read(string path, IEnumerable<Engine> engines, string databaseName)
    {
        try
        {
            var file = TextFile.Read(path, ExitCode.Usage);
            using var document = JsonDocument.Parse(file.Bytes);
            var databaseEntry = GetDatabaseEntry(document.RootElement, databaseName, path);
            var detailsEntry = FindDetailsEntry(document.RootElement, databaseEntry);
            return SchemaJson.Read(databaseEntry, engines, origin: path, ExitCode.Usage, detailsEntry);
        }
        catch (JsonException error)
        {
            throw new WrapperException(ExitCode.Usage, $"{path}:{error.LineNumber + 1}: this is not valid JSON.", SchemaJson.HowToRewrite);
        }
    }

    /// <summary>Reads the description that is stored in a release file.</summary>
    public static SchemaDescription ReadSchema(this Release release, Engine engine)
    {
        return ReleaseFile.ReadSchema(release, (schemaJson, releaseJson) =>
        {
            var details = JsonFields.Find(releaseJson, DetailsJson.Key);
            return SchemaJson.Read(schemaJson, [engine], origin: $"The schema in {release.Path}", details: details);
        });
    }

    /// <summary>
    /// Returns the database's entry in the list <c>databases</c>. If the file has no such list, the whole file is the entry.
    /// </summary>
    private static JsonElement GetDatabaseEntry(JsonElement root, string databaseName, string path)
    {
        var databases = JsonFields.Find(root, "databases", JsonValueKind.Array);
        if (databases is null)
        {
            return root;
        }

        var hasSingleEntry = databases.Value.GetArrayLength() == 1;
        foreach (var entry in databases.Value.EnumerateArray())
        {
            // A database that the user has not named is called "default". If the file has only one entry, the name "default" on either side
            // matches any name on the other side.
            var entryName = GetEntryName(entry);
            var isEitherUnnamed = databaseName == RunContext.DefaultDatabaseName || entryName == RunContext.DefaultDatabaseName;
            if (entryName == databaseName || (hasSingleEntry && isEitherUnnamed))
            {
                return entry;
            }
        }

        throw new WrapperException(
            ExitCode.Usage,
            $"{path} has no description of the database '{databaseName}'.",
            $"Pick another with --database. {SchemaJson.HowToRewrite}"
        );
    }

    /// <summary>Returns the entry in the list <c>details</c> that has the same name as the database's entry, or null.</summary>
    private static JsonElement? FindDetailsEntry(JsonElement root, JsonElement databaseEntry)
    {
        var detailsList = JsonFields.Find(root, DetailsJson.Key, JsonValueKind.Array);
        if (detailsList is null)
        {
            return null;
        }

        var databaseName = GetEntryName(databaseEntry);
        foreach (var detailsEntry in detailsList.Value.EnumerateArray())
        {
            if (GetEntryName(detailsEntry) == databaseName)
            {
                return detailsEntry;
            }
        }

        return null;
    }

    private static string? GetEntryName(JsonElement entry) => JsonFields.Find(entry, "name")?.ToString();
}
