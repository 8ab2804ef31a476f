using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Usage;

/// <summary>
/// The settings that every command accepts, so that a script can pass the same flags to all commands.
/// <para>
/// Most commands use only some of these settings. Each list below names the settings that affect one kind of work. A command puts the
/// list for its work into <see cref="Command.UsedGlobalSettings"/>, and its help shows only those settings.
/// </para>
/// </summary>
internal static class GlobalSettings
{
    public static readonly Setting[] All = [.. DatabaseSettings.All, .. GeneralSettings.All];

    /// <summary>
    /// The settings for reading the migration folder. The URL is included because it determines the SQL dialect of the files.
    /// </summary>
    public static Setting[] ForReadingFolder =>
        [
            DatabaseSettings.Url,
            DatabaseSettings.UrlFile,
            DatabaseSettings.UrlEnv,
            DatabaseSettings.Database,
            DatabaseSettings.Dir,
            DatabaseSettings.Format,
            DatabaseSettings.Placeholder,
            DatabaseSettings.AllowGaps,
            .. GeneralSettings.All,
        ];

    /// <summary>
    /// The settings for reading the folder and the database. The lock timeout is included for a database that is a file. There, a writer
    /// can block all readers.
    /// </summary>
    public static Setting[] ForReadingDatabase =>
        [
            .. ForReadingFolder,
            DatabaseSettings.Table,
            DatabaseSettings.WaitTimeout,
            DatabaseSettings.LockTimeout,
            DatabaseSettings.MigrateUser,
        ];

    /// <summary>
    /// The settings for running the migrations in a temporary database. If <c>--migration-url</c> is set, dbwrap uses that URL to create
    /// the temporary database.
    /// </summary>
    public static Setting[] ForReplayingMigrations =>
        [
            .. ForReadingDatabase,
            DatabaseSettings.MigrationUrl,
            DatabaseSettings.MigrationUrlEnv,
            DatabaseSettings.DdlLockTimeout,
            DatabaseSettings.Python,
        ];

    /// <summary>The settings for writing to dbwrap's own tables. The service's name is included because each change records it.</summary>
    public static Setting[] ForWritingHistory =>
        [.. ForReadingDatabase, DatabaseSettings.MigrationUrl, DatabaseSettings.MigrationUrlEnv, DatabaseSettings.Service];

    /// <summary>The settings for running a migration's SQL in the real database.</summary>
    public static Setting[] ForRunningSql =>
        [.. ForWritingHistory, DatabaseSettings.DdlLockTimeout, DatabaseSettings.AllowDrop, DatabaseSettings.DataGuard];

    /// <summary>
    /// The settings for applying or reverting migrations of any kind. The schema timeout limits the wait for a lagging replica.
    /// </summary>
    public static Setting[] ForRunningMigrations =>
        [.. ForRunningSql, DatabaseSettings.Python, DatabaseSettings.MigrateTimeout, DatabaseSettings.SchemaTimeout];

    /// <summary>The settings for applying the folder's pending migrations.</summary>
    public static Setting[] ForApplyingMigrations =>
        [.. ForRunningMigrations, DatabaseSettings.CreateDatabase, DatabaseSettings.OutOfOrder, DatabaseSettings.AllowRerun];
}
