namespace Wrapper.Cli.Configuration;

/// <summary>The settings that say where a database and its migrations are, and how they are applied.</summary>
internal static class DatabaseSettings
{
    public static readonly Setting Database = new("database", "NAME", "Use only this one of the databases in dbwrap.toml");
    public static readonly Setting Url = new("url", "URL", "The database; libpq's PG* variables fill in the rest")
    {
        AlsoFrom = "DATABASE_URL",
    };
    public static readonly Setting UrlFile = new("url-file", "FILE", "A file that holds the URL") { AlsoFrom = "DATABASE_URL_FILE" };
    public static readonly Setting UrlEnv = new("url-env", "VARIABLE", "The variable that holds the URL");
    public static readonly Setting MigrationUrl = new("migration-url", "URL", "A direct or more privileged route, used only for applying");
    public static readonly Setting MigrationUrlEnv = new("migration-url-env", "VARIABLE", "The variable that holds that URL");
    public static readonly Setting Dir = new("dir", "DIR", "The migration folder") { Default = "migrations" };
    public static readonly Setting Format = new("format", "FORMAT", "The folder's format (default: detected)");
    public static readonly Setting Table = new("table", "NAME", "The history table (default: the format's own)");
    public static readonly Setting Placeholder = new("placeholder", "NAME=VALUE", "A value for Flyway's ${NAME} or DbUp's $NAME$")
    {
        Repeatable = true,
    };
    public static readonly Setting Service = new("service", "NAME", "This process's role") { AlsoFrom = "SERVICE_NAME" };
    public static readonly Setting MigrationService = new("migration-service", "NAME", "The role that migrates (default: every role)")
    {
        AlsoFrom = "MIGRATION_SERVICE",
    };

    public static readonly Setting WaitTimeout = new("wait-timeout", "TIME", "How long to wait for the database; 0 is for ever")
    {
        Default = "60s",
    };
    public static readonly Setting LockTimeout = new("lock-timeout", "TIME", "How long to wait for the migration lock") { Default = "10m" };
    public static readonly Setting SchemaTimeout = new("schema-timeout", "TIME", "How long other roles wait for the schema")
    {
        Default = "10m",
    };
    public static readonly Setting DdlLockTimeout = new(
        "ddl-lock-timeout",
        "TIME",
        "How long a migration may queue for a table before it retries"
    )
    {
        Default = "1s",
    };

    public static readonly Setting Require = new("require", "VERSION", "Wait for this version, in a role that has no migration folder");
    public static readonly Setting NoSchemaWait = new(
        "no-schema-wait",
        null,
        "In a role that does not migrate, wait for the database only"
    );
    public static readonly Setting CreateDatabase = new("create-database", null, "Create the database if it does not exist");
    public static readonly Setting AllowGaps = new("allow-gaps", null, "Accept gaps between version numbers");
    public static readonly Setting OutOfOrder = new("out-of-order", null, "Apply a migration although a later one is applied");
    public static readonly Setting AllowDrop = new("allow-drop", "VERSION", "Let this migration remove a table that holds rows")
    {
        Repeatable = true,
    };
    public static readonly Setting AllowRerun = new("allow-rerun", "VERSION", "Run this migration, or all, despite signs that it has run")
    {
        Repeatable = true,
    };
    public static readonly Setting DataGuard = new(
        "data-guard",
        "refuse|warn|off",
        "What to do about removed rows (default: refuse; warn in other tools' formats)"
    );
    public static readonly Setting Python = new("python", "CMD", "The interpreter of .py migrations (default: python3, then python)");
    public static readonly Setting MigrateCommand = new("migrate-command", "CMD", "The application's own migrator, in place of a folder");
    public static readonly Setting CheckCommand = new(
        "check-command",
        "CMD",
        "Exits 0 when the application's own migrator has nothing to do"
    );

    public static readonly Setting MigrateUser = new("migrate-user", "NAME[:GROUP]", "The user of logins and of programs that migrate");
    public static readonly Setting MigrateTimeout = new("migrate-timeout", "TIME", "How long one migration or --migrate-command may take");

    /// <summary>Each of these may also stand in a <c>[databases.NAME]</c> table.</summary>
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
