using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Databases;

/// <summary>
/// Refuses a setting that is meant for one database but would apply to several. Flags, environment variables and the top-level keys of
/// <c>dbwrap.toml</c> apply to every database. For example, <c>--dir db/orders</c> would make dbwrap apply the migrations of one database
/// to all databases.
/// </summary>
internal static class SharedSettingCheck
{
    private static readonly Setting[] MigrationUrlSettings = [DatabaseSettings.MigrationUrl, DatabaseSettings.MigrationUrlEnv];

    /// <summary>The flags whose value can be right for only one database.</summary>
    private static readonly Setting[] SingleDatabaseFlags =
    [
        DatabaseSettings.Url,
        DatabaseSettings.UrlFile,
        DatabaseSettings.UrlEnv,
        DatabaseSettings.MigrationUrl,
        DatabaseSettings.Dir,
        DatabaseSettings.AllowDrop,
    ];

    /// <summary>
    /// The flags that are refused only if the <c>[databases.NAME]</c> tables in dbwrap.toml have different values for them. The flag would
    /// override all of those values.
    /// </summary>
    private static readonly Setting[] SchemaDefiningFlags =
    [
        DatabaseSettings.Table,
        DatabaseSettings.Format,
        DatabaseSettings.Require,
        DatabaseSettings.MigrateCommand,
        DatabaseSettings.CheckCommand,
    ];

    /// <summary>Throws if a flag needs <c>--database</c>. Call it if the command concerns several databases.</summary>
    public static void CheckFlags(Settings settings)
    {
        var tables = settings.File.Databases;
        var flagsWithDifferentValues = SchemaDefiningFlags.Where(setting => DoTablesDisagree(tables, setting));
        foreach (var setting in SingleDatabaseFlags.Concat(flagsWithDifferentValues))
        {
            if (settings.FindFlag(setting) is not null)
            {
                throw CreateChooseDatabaseError(setting.Flag, tables.Select(table => table.Name));
            }
        }
    }

    /// <summary>
    /// Throws if several databases inherit a value that cannot be right for all of them. A database inherits a value if the value does
    /// not come from that database's own table in the file.
    /// </summary>
    public static void CheckInheritedValues(IReadOnlyList<DatabaseEntry> entries)
    {
        // Two entries with the same URL are really one database, so they are allowed to share --migration-url too.
        RefuseIfInherited(entries, MigrationUrlSettings, HaveDifferentUrls, "have different URLs");

        // These two settings name a migration's version. Only databases that use the same folder, such as shards, can share them.
        RefuseIfInherited(entries, [DatabaseSettings.Require], HaveDifferentFolders, "have different folders");
        RefuseIfInherited(entries, [DatabaseSettings.AllowDrop], HaveDifferentFolders, "have different folders");

        // These two commands replace the migration folder. So they must not be inherited by a database that sets its own folder.
        RefuseIfInherited(entries, [DatabaseSettings.MigrateCommand], DoesAnyUseOwnFolder, "would not all use their folders");
        RefuseIfInherited(entries, [DatabaseSettings.CheckCommand], DoesAnyUseOwnFolder, "would not all use their folders");
    }

    /// <summary>Builds the error that tells the user to add <c>--database</c>.</summary>
    /// <param name="subject">The command or flag that needs a single database, as the first words of the message.</param>
    public static WrapperException CreateChooseDatabaseError(string subject, IEnumerable<string> databaseNames) =>
        new(
            ExitCode.Usage,
            $"{subject} concerns one database, and there are several.",
            $"Add --database with one of: {string.Join(", ", databaseNames)}."
        );

    /// <summary>Whether the tables give a setting different values. A table without the key differs from a table with the key.</summary>
    private static bool DoTablesDisagree(IEnumerable<DatabaseTable> tables, Setting setting)
    {
        var values = tables.Select(table => table.Values.GetValueOrDefault(setting.Key)?.Values[^1]);
        return values.Distinct().Count() > 1;
    }

    /// <summary>Throws if several databases inherit a setting, and those databases are too different to share it.</summary>
    /// <param name="alternatives">The setting, or several settings that are different ways to say the same thing.</param>
    /// <param name="areTooDifferent">Receives the databases that inherit the setting. Returns true if they cannot share it.</param>
    /// <param name="difference">The last words of the error message, such as "have different URLs".</param>
    private static void RefuseIfInherited(
        IReadOnlyList<DatabaseEntry> entries,
        Setting[] alternatives,
        Func<List<DatabaseEntry>, bool> areTooDifferent,
        string difference
    )
    {
        var inheritingEntries = entries.Where(entry => InheritsValue(entry.Settings, alternatives)).ToList();
        if (inheritingEntries.Count < 2 || !areTooDifferent(inheritingEntries))
        {
            return;
        }

        // The result is not null, because InheritsValue has found a value for this entry.
        var (setting, value) = inheritingEntries[0].Settings.FindFirstAlternative(alternatives)!.Value;
        var databaseNames = MessageText.List(inheritingEntries.Select(entry => entry.Name));
        var keys = string.Join(" or ", alternatives.Select(alternative => alternative.Key));
        throw new WrapperException(
            ExitCode.Usage,
            $"{value.Origin} would hold for the databases {databaseNames}, which {difference}.",
            $"Remove it, and set {keys} in the [databases.NAME] table that it is meant for; "
                + $"or give {setting.Flag} together with --database."
        );
    }

    private static bool InheritsValue(Settings settings, Setting[] alternatives)
    {
        var settingInUse = settings.FindFirstAlternative(alternatives);
        if (settingInUse is null)
        {
            return false;
        }

        var (setting, value) = settingInUse.Value;
        return value.Values.Count > 0 && !settings.IsSetInDatabaseTable(setting);
    }

    private static bool HaveDifferentUrls(List<DatabaseEntry> entries)
    {
        var addresses = entries.Select(entry => entry.Database?.Description);
        return addresses.Distinct().Count() > 1;
    }

    private static bool HaveDifferentFolders(List<DatabaseEntry> entries)
    {
        var fullPaths = entries.Select(entry => Path.TrimEndingDirectorySeparator(Path.GetFullPath(entry.FolderPath)));
        return fullPaths.Distinct().Count() > 1;
    }

    private static bool DoesAnyUseOwnFolder(List<DatabaseEntry> entries) =>
        entries.Exists(entry =>
            entry.Settings.IsSetInDatabaseTable(DatabaseSettings.Dir)
            && !entry.Settings.IsSetInDatabaseTable(DatabaseSettings.MigrateCommand)
        );
}
