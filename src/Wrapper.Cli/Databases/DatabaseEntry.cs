using Wrapper.Cli.Configuration;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Databases;

/// <summary>One of the databases that a command is about, as far as the settings tell.</summary>
/// <param name="Database">Null if no URL is set.</param>
internal sealed record DatabaseEntry(string Name, Settings Settings, IDatabase? Database, Invocation Invocation)
{
    public string Dir => Settings.Required(DatabaseSettings.Dir);

    public MigrationFormat? ChosenFormat =>
        Settings.Find(DatabaseSettings.Format) is null
            ? null
            : FormatCatalog.All.Single(format =>
                format.Name == Settings.Choice(DatabaseSettings.Format, [.. FormatCatalog.All.Select(known => known.Name)])
            );

    public FormatOptions Options =>
        new(Database?.Engine)
        {
            AllowGaps = Settings.IsOn(DatabaseSettings.AllowGaps),
            AllowOutOfOrder = Settings.IsOn(DatabaseSettings.OutOfOrder),
            Placeholders = ReadPlaceholders(),
            Secrets = Invocation.Context.Secrets,
        };

    /// <summary>All of dbwrap.toml's, in its order, or the one that <c>--database</c> picks.</summary>
    /// <param name="urlOptional">A variable or file that is named for the URL need not exist.</param>
    public static IReadOnlyList<DatabaseEntry> Select(Invocation invocation, bool urlOptional = false)
    {
        var settings = invocation.Settings;
        var names = settings.File.Databases.Select(table => table.Name).DefaultIfEmpty(RunContext.DefaultDatabase).ToList();
        var chosen = settings.Text(DatabaseSettings.Database);
        if (chosen is not null && !names.Contains(chosen))
        {
            throw settings.Invalid(
                DatabaseSettings.Database,
                settings.File.Databases.Count == 0
                    ? $"It picks one of the [databases.NAME] tables, and {settings.File.Path} has none. The database itself is named in the URL."
                    : $"{SpellingSuggestion.For(chosen, names)}{settings.File.Path} has: {string.Join(", ", names)}."
            );
        }

        var picked = settings
            .File.Databases.Where(table => chosen is null || table.Name == chosen)
            .Select(table => (table.Name, settings.For(table)))
            .ToList();
        if (picked.Count > 1)
        {
            SharedSettingCheck.CheckFlags(settings);
        }

        var entries = picked
            .DefaultIfEmpty((RunContext.DefaultDatabase, settings))
            .Select(pair => new DatabaseEntry(
                pair.Item1,
                pair.Item2,
                urlOptional && DatabaseUrls.IsAbsent(pair.Item2) ? null : DatabaseUrls.Find(invocation, pair.Item2),
                invocation
            ))
            .ToList();
        if (entries.Count > 1)
        {
            SharedSettingCheck.Check(entries);
        }
        else if (chosen is not null && !urlOptional)
        {
            entries[0].RefuseAnothersHistory();
        }

        return entries;
    }

    /// <summary>The settings of those that <see cref="Select"/> gives, while their URLs and folders may not exist yet.</summary>
    public static IEnumerable<Settings> Picked(Settings settings) =>
        settings
            .File.Databases.Where(table => (settings.Text(DatabaseSettings.Database) ?? table.Name) == table.Name)
            .Select(settings.For)
            .DefaultIfEmpty(settings);

    /// <summary>For commands that change one database by a version, which means nothing in the others.</summary>
    public static DatabaseEntry SelectOne(Invocation invocation, string what, bool urlOptional = false) =>
        Select(invocation, urlOptional) is var all && all is [var only]
            ? only
            : throw SharedSettingCheck.NeedsChoice(what, all.Select(entry => entry.Name));

    /// <summary>Of several databases, leaves out those that the application's own migrator looks after.</summary>
    public static IEnumerable<DatabaseEntry> WithFolders(IReadOnlyList<DatabaseEntry> entries) =>
        entries.Where(entry => entries.Count == 1 || entry.Settings.Find(DatabaseSettings.MigrateCommand) is null);

    /// <summary>The folder, without asking the database which of several formats it is in.</summary>
    public MigrationFolder ReadFolder() => Readings().WithoutDatabase().Folder;

    private FormatCandidates Readings() => FormatCatalog.Readings(Dir, ChosenFormat, Options);

    /// <summary>A table without a URL takes the shared one, which may be another table's database.</summary>
    private void RefuseAnothersHistory()
    {
        var others = Settings.File.Databases.Where(table => table.Name != Name);
        var owner = others
            .Select(table => this with { Name = table.Name, Settings = Settings.For(table) })
            .FirstOrDefault(other => DatabaseUrls.BorrowsFrom(Settings, other.Settings) && HasHistoryLike(other));
        if (owner is not null)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The database {Name} has no URL of its own, and would be migrated into the history of {owner.Name}.",
                $"Give it its own url or url_env, or its own table, in {Settings.File.Path}; or pass --url."
            );
        }
    }

    private bool HasHistoryLike(DatabaseEntry other) =>
        other.Dir != Dir
        && Settings.Text(DatabaseSettings.Table) == other.Settings.Text(DatabaseSettings.Table)
        && Directory.Exists(Dir)
        && Directory.Exists(other.Dir)
        && Readings().Likeliest.Format == other.Readings().Likeliest.Format;

    private Dictionary<string, string> ReadPlaceholders()
    {
        var values = new Dictionary<string, string>();
        foreach (var pair in Settings.List(DatabaseSettings.Placeholder).Select(text => text.Split('=', 2)))
        {
            values[pair[0]] = pair is [_, var value]
                ? value
                : throw new WrapperException(ExitCode.Usage, "A placeholder has no value.", "Write --placeholder NAME=VALUE.");
        }

        return values;
    }
}
