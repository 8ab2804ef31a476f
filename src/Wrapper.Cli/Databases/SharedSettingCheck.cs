using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Databases;

/// <summary>Refuses a flag, a variable or a top-level key that would reach several databases and can be meant for only one.</summary>
internal static class SharedSettingCheck
{
    private static readonly Setting[] Routes = [DatabaseSettings.MigrationUrl, DatabaseSettings.MigrationUrlEnv];

    private static readonly Setting[] NeverAsFlag =
    [
        DatabaseSettings.Url,
        DatabaseSettings.UrlFile,
        DatabaseSettings.UrlEnv,
        DatabaseSettings.MigrationUrl,
        DatabaseSettings.Dir,
        DatabaseSettings.AllowDrop,
    ];

    /// <summary>These say which history a database has, or what its schema is.</summary>
    private static readonly Setting[] Defining =
    [
        DatabaseSettings.Table,
        DatabaseSettings.Format,
        DatabaseSettings.Require,
        DatabaseSettings.MigrateCommand,
        DatabaseSettings.CheckCommand,
    ];

    public static void CheckFlags(Settings settings)
    {
        var tables = settings.File.Databases;
        var single = NeverAsFlag.Concat(Defining.Where(setting => tables.DistinctBy(table => OwnValue(table, setting)).Count() > 1));
        if (single.FirstOrDefault(setting => settings.FromFlag(setting) is not null) is { } flag)
        {
            throw NeedsChoice(flag.Flag, tables.Select(table => table.Name));
        }
    }

    public static void Check(IReadOnlyList<DatabaseEntry> entries)
    {
        // Two histories in one database may share a route, and shards of one folder its versions.
        Refuse(entries, Routes, "have different URLs", heirs => heirs.DistinctBy(entry => entry.Database?.Description).Count() > 1);
        foreach (var version in (Setting[])[DatabaseSettings.Require, DatabaseSettings.AllowDrop])
        {
            Refuse(entries, [version], "have different folders", heirs => heirs.DistinctBy(entry => FullPath(entry.Dir)).Count() > 1);
        }

        foreach (var command in (Setting[])[DatabaseSettings.MigrateCommand, DatabaseSettings.CheckCommand])
        {
            Refuse(entries, [command], "would not all use their folders", heirs => heirs.Exists(HasOwnFolder));
        }
    }

    public static WrapperException NeedsChoice(string what, IEnumerable<string> names) =>
        new(
            ExitCode.Usage,
            $"{what} concerns one database, and there are several.",
            $"Add --database with one of: {string.Join(", ", names)}."
        );

    private static string? OwnValue(DatabaseTable table, Setting setting) => table.Values.GetValueOrDefault(setting.Key)?.Values[^1];

    private static string FullPath(string folder) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));

    private static bool HasOwnFolder(DatabaseEntry entry) =>
        entry.Settings.IsOwn(DatabaseSettings.Dir) && !entry.Settings.IsOwn(DatabaseSettings.MigrateCommand);

    private static void Refuse(IReadOnlyList<DatabaseEntry> entries, Setting[] ways, string why, Func<List<DatabaseEntry>, bool> isSpread)
    {
        var heirs = entries
            .Where(entry => entry.Settings.FindFirst(ways) is (var setting, { Values.Count: > 0 }) && !entry.Settings.IsOwn(setting))
            .ToList();
        if (heirs.Count > 1 && isSpread(heirs) && heirs[0].Settings.FindFirst(ways) is var (shared, given))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{given.Origin} would hold for the databases {MessageText.List(heirs.Select(entry => entry.Name))}, which {why}.",
                $"Remove it, and set {string.Join(" or ", ways.Select(way => way.Key))} in the [databases.NAME] table "
                    + $"that it is meant for; or give {shared.Flag} together with --database."
            );
        }
    }
}
