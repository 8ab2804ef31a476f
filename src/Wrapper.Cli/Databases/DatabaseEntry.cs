using Wrapper.Cli.Configuration;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Databases;

/// <summary>
/// One of the databases that a command works on, with its settings. <c>dbwrap.toml</c> can have a <c>[databases.NAME]</c> section (a TOML
/// table) for each of several databases. Without such tables there is exactly one database, whose name is <c>default</c>.
/// </summary>
/// <remarks>An entry never connects. <see cref="DatabaseComponents"/> builds on an entry to work with the database.</remarks>
/// <param name="Settings">The command's settings, together with the values from this database's table.</param>
/// <param name="Database">The parsed URL, or null if no URL is set.</param>
/// <param name="Invocation">The command that is running.</param>
internal sealed record DatabaseEntry(string Name, Settings Settings, IDatabase? Database, Invocation Invocation)
{
    /// <summary>The path of the migration folder.</summary>
    public string FolderPath => Settings.GetRequiredText(DatabaseSettings.Dir);

    /// <summary>The migration tool's format that <c>--format</c> names, or null if dbwrap has to detect the format.</summary>
    public MigrationFormat? ChosenFormat
    {
        get
        {
            if (Settings.Find(DatabaseSettings.Format) is null)
            {
                return null;
            }

            var knownNames = FormatCatalog.All.Select(format => format.Name).ToArray();
            var chosenName = Settings.GetChoice(DatabaseSettings.Format, knownNames);
            return FormatCatalog.All.Single(format => format.Name == chosenName);
        }
    }

    /// <summary>The settings that affect how the migration folder is read.</summary>
    public FormatOptions FormatOptions =>
        new(Database?.Engine)
        {
            AllowGaps = Settings.IsOn(DatabaseSettings.AllowGaps),
            AllowOutOfOrder = Settings.IsOn(DatabaseSettings.OutOfOrder),
            Placeholders = ReadPlaceholders(),
            Secrets = Invocation.Context.Secrets,
        };

    /// <summary>
    /// Returns the database that <c>--database</c> names. Without that flag, returns all databases in the order of dbwrap.toml.
    /// </summary>
    /// <param name="urlOptional">
    /// Whether the command can work without a database. If so, a missing URL variable or URL file is not an error.
    /// </param>
    public static IReadOnlyList<DatabaseEntry> Select(Invocation invocation, bool urlOptional = false)
    {
        var chosenName = ReadChosenName(invocation.Settings);
        var settingsOfDatabases = SelectSettings(invocation.Settings).ToList();
        var hasSeveralDatabases = settingsOfDatabases.Count > 1;
        if (hasSeveralDatabases)
        {
            // Refuse flags such as --url, which can be right for only one of the databases.
            SharedSettingCheck.CheckFlags(invocation.Settings);
        }

        var entries = settingsOfDatabases.ConvertAll(settings => Create(invocation, settings, urlOptional));
        if (hasSeveralDatabases)
        {
            // Make a similar check for values that come from variables or from the top of dbwrap.toml.
            SharedSettingCheck.CheckInheritedValues(entries);
        }
        else if (chosenName is not null && !urlOptional)
        {
            // Refuse settings that would record this database's migrations in another database's table of applied migrations.
            SharedHistoryCheck.CheckChosenDatabase(entries[0]);
        }

        return entries;
    }

    /// <summary>Returns the selected database, for a command that can work on only one. Throws if there are several.</summary>
    /// <param name="subject">The command or flag that needs a single database, as the first words of the error message.</param>
    /// <param name="urlOptional">See <see cref="Select"/>.</param>
    public static DatabaseEntry SelectOne(Invocation invocation, string subject, bool urlOptional = false)
    {
        var entries = Select(invocation, urlOptional);
        if (entries.Count != 1)
        {
            throw SharedSettingCheck.CreateChooseDatabaseError(subject, entries.Select(entry => entry.Name));
        }

        return entries[0];
    }

    /// <summary>
    /// Returns the settings of each database that <see cref="Select"/> would return. This method reads no URL and no folder. So it can be
    /// called before the user's <c>--prepare</c> commands, which might create the URL file or the folder.
    /// </summary>
    public static IEnumerable<Settings> SelectSettings(Settings settings)
    {
        var chosenName = settings.GetText(DatabaseSettings.Database);
        var tables = settings.File.Databases.Where(table => chosenName is null || table.Name == chosenName);

        // Without any such table, the general settings describe the only database.
        return tables.Select(settings.ForDatabase).DefaultIfEmpty(settings);
    }

    /// <summary>
    /// Leaves out the databases that use <c>--migrate-command</c>, because they have no migration folder. If there is only one database, it
    /// is always kept. The command then fails with an error that explains the problem.
    /// </summary>
    public static IEnumerable<DatabaseEntry> ExceptExternallyMigrated(IReadOnlyList<DatabaseEntry> entries)
    {
        if (entries.Count == 1)
        {
            return entries;
        }

        return entries.Where(entry => !entry.HasSetting(DatabaseSettings.MigrateCommand));
    }

    /// <summary>Whether the user has given a value for a setting. A default value does not count.</summary>
    public bool HasSetting(Setting setting) => Settings.Find(setting) is not null;

    /// <summary>Reads the migration folder without connecting. If the files fit several formats, the likeliest format is used.</summary>
    public MigrationFolder ReadFolder() => FindFormatCandidates().ChooseWithoutDatabase().Folder;

    /// <summary>Lists the formats in which the migration folder could be read.</summary>
    public FormatCandidates FindFormatCandidates() => FormatCatalog.FindCandidates(FolderPath, ChosenFormat, FormatOptions);

    /// <summary>Reads <c>--database</c>, and throws if no database has that name. The result is null if the flag is not set.</summary>
    private static string? ReadChosenName(Settings settings)
    {
        var chosenName = settings.GetText(DatabaseSettings.Database);
        var file = settings.File;
        var knownNames = file.Databases.Select(table => table.Name).DefaultIfEmpty(RunContext.DefaultDatabaseName).ToList();
        if (chosenName is null || knownNames.Contains(chosenName))
        {
            return chosenName;
        }

        if (file.Databases.Count == 0)
        {
            throw settings.CreateInvalidValueError(
                DatabaseSettings.Database,
                $"It picks one of the [databases.NAME] tables, and {file.Path} has none. The database itself is named in the URL."
            );
        }

        var suggestion = SpellingSuggestion.DidYouMean(chosenName, knownNames);
        throw settings.CreateInvalidValueError(DatabaseSettings.Database, $"{suggestion}{file.Path} has: {string.Join(", ", knownNames)}.");
    }

    private static DatabaseEntry Create(Invocation invocation, Settings settings, bool urlOptional)
    {
        var name = settings.DatabaseTable?.Name ?? RunContext.DefaultDatabaseName;
        if (urlOptional && DatabaseUrls.IsUrlSourceMissing(settings))
        {
            return new DatabaseEntry(name, settings, Database: null, invocation);
        }

        var database = DatabaseUrls.FindDatabase(invocation, settings);
        return new DatabaseEntry(name, settings, database, invocation);
    }

    /// <summary>Reads each <c>--placeholder NAME=VALUE</c>. If a name is given twice, the later value counts.</summary>
    private Dictionary<string, string> ReadPlaceholders()
    {
        var valuesByName = new Dictionary<string, string>();
        foreach (var assignment in Settings.GetList(DatabaseSettings.Placeholder))
        {
            var separatorIndex = assignment.IndexOf('=');
            if (separatorIndex < 0)
            {
                throw new WrapperException(ExitCode.Usage, "A placeholder has no value.", "Write --placeholder NAME=VALUE.");
            }

            var name = assignment[..separatorIndex];
            valuesByName[name] = assignment[(separatorIndex + 1)..];
        }

        return valuesByName;
    }
}
