namespace Wrapper.Cli.Configuration;

/// <summary>
/// The settings for connecting to a database and migrating it.
/// Every command accepts these flags, although most commands use only some of them.
/// </summary>
internal static class DatabaseSettings
{
    public static readonly Setting Url = new("url", "URL", "The URL of the database")
    {
        Topic = SettingTopic.Connection,
        FallbackVariable = "DATABASE_URL",
        Details = "Variables such as `PGHOST` and `PGPASSWORD` fill in what the URL leaves out. "
            + "Other users of the machine can read a command line, so pass a URL with a password in a variable or a file.",
    };

    public static readonly Setting UrlFile = new("url-file", "FILE", "Read the URL from this file")
    {
        Topic = SettingTopic.Connection,
        FallbackVariable = "DATABASE_URL_FILE",
    };

    public static readonly Setting UrlEnv = new("url-env", "VARIABLE", "Read the URL from this environment variable")
    {
        Topic = SettingTopic.Connection,
    };

    public static readonly Setting MigrationUrl = new("migration-url", "URL", "A second URL of the database, used for making changes")
    {
        Topic = SettingTopic.Connection,
        Details = "Use it when migrations need a login with more rights than the application has, or must bypass a connection pooler.",
    };

    public static readonly Setting MigrationUrlEnv = new("migration-url-env", "VARIABLE", "Read --migration-url from this variable")
    {
        Topic = SettingTopic.Connection,
    };

    public static readonly Setting Database = new("database", "NAME", "Use only this database, if dbwrap.toml lists several")
    {
        Topic = SettingTopic.ConfigAndLogs,
        Details = "NAME is the name of a `[databases.NAME]` table in dbwrap.toml. It is not the database's name on the server.",
    };

    public static readonly Setting CreateDatabase = new("create-database", ValueName: null, "Create the database if it does not exist")
    {
        Topic = SettingTopic.Connection,
        Details = "If the database is a file, dbwrap creates the folder that will contain the file.",
    };

    public static readonly Setting Dir = new("dir", "DIR", "The migration folder") { Topic = SettingTopic.Folder, Default = "migrations" };

    public static readonly Setting Format = new("format", "FORMAT", "The folder's format, such as goose or flyway")
    {
        Topic = SettingTopic.Folder,
        DefaultDescription = "detected",
        Details = "dbwrap's own format is called `native`.",
    };

    public static readonly Setting Table = new("table", "NAME", "The table of applied migrations")
    {
        Topic = SettingTopic.Folder,
        DefaultDescription = "depends on the format",
        Details = "If the database has schemas, you can write `schema.name`.",
    };

    public static readonly Setting Placeholder = new("placeholder", "NAME=VALUE", "A value for a Flyway or DbUp placeholder")
    {
        Topic = SettingTopic.Folder,
        IsRepeatable = true,
        Details = "The value replaces `${NAME}` in Flyway's files and `$NAME$` in DbUp's files.",
    };

    public static readonly Setting AllowGaps = new("allow-gaps", ValueName: null, "Accept version numbers with gaps, such as 1, 2, 5")
    {
        Topic = SettingTopic.Folder,
    };

    public static readonly Setting OutOfOrder =
        new("out-of-order", ValueName: null, "Apply a migration even if a later one has already run")
        {
            Topic = SettingTopic.Folder,
        };

    public static readonly Setting Python = new("python", "CMD", "The interpreter for .py migrations")
    {
        Topic = SettingTopic.Folder,
        DefaultDescription = "python3, then python",
    };

    public static readonly Setting WaitTimeout = new("wait-timeout", "TIME", "How long to wait for the database to answer")
    {
        Topic = SettingTopic.Waiting,
        Default = "60s",
        Details = "The limit applies separately to each database and to each --wait-for URL.",
    };

    public static readonly Setting LockTimeout = new("lock-timeout", "TIME", "How long to wait while another process holds a lock")
    {
        Topic = SettingTopic.Waiting,
        Default = "10m",
        Details = "This setting limits three waits. The first is for the migration lock, which lets only one process migrate at a time. "
            + "The second is the total time that one migration spends trying to lock its tables. The third is for a database file "
            + "that another process has locked.",
    };

    public static readonly Setting SchemaTimeout = new("schema-timeout", "TIME", "How long to wait for another process to migrate")
    {
        Topic = SettingTopic.Waiting,
        Default = "10m",
        Details = "The limit also applies to the wait for a replica that lags behind, and to one run of --check-command.",
    };

    public static readonly Setting DdlLockTimeout = new("ddl-lock-timeout", "TIME", "How long to wait for a table's lock before retrying")
    {
        Topic = SettingTopic.Waiting,
        Default = "1s",
        Details = "While a statement waits for a table, the application's queries queue behind it. "
            + "So after this time dbwrap cancels the statement and tries again, until --lock-timeout has passed.",
    };

    public static readonly Setting MigrateTimeout = new("migrate-timeout", "TIME", "The time limit for one migration")
    {
        Topic = SettingTopic.Waiting,
        DefaultDescription = "no limit",
        Details = "The limit also applies to --migrate-command. When the time is up, dbwrap stops the migration, records the failure and "
            + "exits with 75.",
    };

    public static readonly Setting Service = new("service", "NAME", "The name of this service, such as web")
    {
        Topic = SettingTopic.Roles,
        FallbackVariable = "SERVICE_NAME",
        Details = "dbwrap compares the name with --migration-service, and records it with every change that it makes.",
    };

    public static readonly Setting MigrationService = new("migration-service", "NAME", "The service that migrates; others wait")
    {
        Topic = SettingTopic.Roles,
        FallbackVariable = "MIGRATION_SERVICE",
        Details = "Without this setting, every service is allowed to migrate. Each migration still runs only once.",
    };

    public static readonly Setting Require = new("require", "VERSION", "Wait until this migration is applied")
    {
        Topic = SettingTopic.Roles,
        Details = "Use it for a service that has no migration folder. If a service that migrates has this setting, it first applies its "
            + "own migrations, and then waits until this version is applied too.",
    };

    public static readonly Setting NoSchemaWait = new("no-schema-wait", ValueName: null, "Do not wait for another service's migrations")
    {
        Topic = SettingTopic.Roles,
        Details = "With this setting, a service that does not migrate starts as soon as the database answers.",
    };

    public static readonly Setting MigrateCommand = new("migrate-command", "CMD", "Migrate with this command instead of a folder")
    {
        Topic = SettingTopic.ExternalMigrator,
        Details = "An example is `python3 manage.py migrate`. "
            + "With this setting, commands that need a migration folder, such as `status` and `down`, exit with 64.",
    };

    public static readonly Setting CheckCommand = new("check-command", "CMD", "A command that exits 0 when no migration is pending")
    {
        Topic = SettingTopic.ExternalMigrator,
        Details = "An example is `python3 manage.py migrate --check`. The command runs in many processes at once, so it must only read.",
    };

    public static readonly Setting AllowDrop = new("allow-drop", "VERSION", "Let this migration remove a table that holds rows")
    {
        Topic = SettingTopic.Safety,
        IsRepeatable = true,
    };

    public static readonly Setting DataGuard = new("data-guard", "refuse|warn|off", "What to do if a migration removes a table with rows")
    {
        Topic = SettingTopic.Safety,
        DefaultDescription = "refuse; warn if the folder has another tool's format",
    };

    public static readonly Setting AllowRerun = new("allow-rerun", "VERSION", "Run this migration even if it seems to have run before")
    {
        Topic = SettingTopic.Safety,
        IsRepeatable = true,
        Details = "Write `all` in place of a version to allow this for every pending migration.",
    };

    public static readonly Setting MigrateUser = new("migrate-user", "NAME[:GROUP]", "The Linux user that connects and migrates")
    {
        Topic = SettingTopic.Users,
        Details = "This user runs --migrate-command, --check-command and the migrations that are programs. "
            + "dbwrap also acts as this user when it logs in through a Unix socket.",
    };

    /// <summary>The settings that can have a different value in each <c>[databases.NAME]</c> table of dbwrap.toml.</summary>
    public static readonly Setting[] PerDatabase =
    [
        Url,
        UrlFile,
        UrlEnv,
        MigrationUrl,
        MigrationUrlEnv,
        Dir,
        Format,
        Table,
        Placeholder,
        MigrationService,
        WaitTimeout,
        LockTimeout,
        SchemaTimeout,
        DdlLockTimeout,
        Require,
        NoSchemaWait,
        CreateDatabase,
        AllowGaps,
        OutOfOrder,
        AllowDrop,
        AllowRerun,
        DataGuard,
        Python,
        MigrateCommand,
        CheckCommand,
        MigrateTimeout,
    ];

    public static readonly Setting[] All = [Database, Service, MigrateUser, .. PerDatabase];
}
