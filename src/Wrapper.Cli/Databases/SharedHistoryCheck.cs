using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Proving;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Checks that no two databases in <c>dbwrap.toml</c> share a history, which is the table of applied migrations. With a shared history,
/// migration 5 of one folder would be mistaken for migration 5 of the other folder. The usual cause is a <c>[databases.NAME]</c> section
/// without a URL, which then uses <c>DATABASE_URL</c>.
/// </summary>
internal static class SharedHistoryCheck
{
    /// <summary>Throws if two of the databases have migration files, the same URL and the same name for the history.</summary>
    public static void CheckAllDatabases(IReadOnlyList<SchemaRequirement> requirements)
    {
        if (requirements.Count < 2)
        {
            return;
        }

        var requirementsWithFiles = requirements.Where(requirement => requirement.Lock.Reader.Folder.Migrations.Count > 0);
        foreach (var sameHistory in requirementsWithFiles.GroupBy(GetHistoryAddress))
        {
            var databaseNames = sameHistory.Select(requirement => requirement.Context.DatabaseName).ToList();
            if (databaseNames.Count > 1)
            {
                throw new WrapperException(
                    ExitCode.Usage,
                    $"The databases {MessageText.List(databaseNames)} have the same URL and the same history table.",
                    "Give each its own url or url_env, or its own table."
                );
            }
        }
    }

    /// <summary>
    /// Checks the one database that <c>--database</c> selects. Throws if it inherits another database's URL and would write to that
    /// database's history. The command has not loaded the other databases, so this check reads only their settings and folders.
    /// </summary>
    public static void CheckChosenDatabase(DatabaseEntry chosenEntry)
    {
        var settings = chosenEntry.Settings;
        var otherSections = settings.File.Databases.Where(section => section.Name != chosenEntry.Name);
        foreach (var otherSection in otherSections)
        {
            var otherEntry = chosenEntry with { Name = otherSection.Name, Settings = settings.ForDatabase(otherSection) };
            if (DatabaseUrls.FallsBackOnUrlOf(settings, otherEntry.Settings) && WouldMixFolders(chosenEntry, otherEntry))
            {
                throw new WrapperException(
                    ExitCode.Usage,
                    $"The database {chosenEntry.Name} has no URL of its own, and would be migrated into the history of {otherEntry.Name}.",
                    $"Give it its own url or url_env, or its own table, in {settings.File.Path}; or pass --url."
                );
            }
        }
    }

    /// <summary>Gets the URL and the table name, which together identify a history.</summary>
    private static HistoryAddress GetHistoryAddress(SchemaRequirement requirement) =>
        new(requirement.Connector.Database.Url, requirement.Lock.Reader.TableName);

    /// <summary>Whether two entries have different migration folders, and would record both in a table of the same name.</summary>
    private static bool WouldMixFolders(DatabaseEntry first, DatabaseEntry second)
    {
        var haveDifferentFolders = first.FolderPath != second.FolderPath;
        var haveSameTableSetting = first.Settings.GetText(DatabaseSettings.Table) == second.Settings.GetText(DatabaseSettings.Table);
        var doBothFoldersExist = Directory.Exists(first.FolderPath) && Directory.Exists(second.FolderPath);
        if (!haveDifferentFolders || !haveSameTableSetting || !doBothFoldersExist)
        {
            return false;
        }

        // The default name of the history depends on the folder's format.
        return first.FindFormatCandidates().MostLikely.Format == second.FindFormatCandidates().MostLikely.Format;
    }

    private sealed record HistoryAddress(string? Url, string TableName);
}
