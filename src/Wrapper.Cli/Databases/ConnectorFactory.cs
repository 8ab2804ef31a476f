using Wrapper.Cli.Configuration;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Databases;

/// <summary>Builds a database's <see cref="Connector"/>, which opens the connections, from the URLs and timeouts in the settings.</summary>
internal static class ConnectorFactory
{
    /// <summary>Creates the connector. This method does not connect.</summary>
    /// <exception cref="WrapperException">The database has no URL, or its two URLs are for different kinds of database.</exception>
    public static Connector Create(DatabaseEntry entry)
    {
        // entry.Database is the parsed URL, and is null if no URL is set.
        if (entry.Database is null)
        {
            throw CreateMissingUrlError(entry.Name);
        }

        var settings = entry.Settings;

        // --migration-url is an optional second URL of the same database, usually with a login that has more rights.
        var migrationDatabase = DatabaseUrls.FindMigrationDatabase(entry.Invocation, settings);
        if (migrationDatabase is not null && migrationDatabase.Engine != entry.Database.Engine)
        {
            // The two URLs are for different kinds of database, such as a server and a file.
            throw new WrapperException(
                ExitCode.Usage,
                "--migration-url and --url are of different engines.",
                "Both must lead to the same database."
            );
        }

        // Assume that this process migrates. A caller that only waits changes the role afterwards. The role NamedMigrator means that
        // --migration-service is set.
        var isMigrationServiceNamed = settings.Find(DatabaseSettings.MigrationService) is not null;
        return new Connector(entry.Database, CreateContext(entry))
        {
            MigrationDatabase = migrationDatabase,
            WaitTimeout = settings.GetDuration(DatabaseSettings.WaitTimeout),
            WriteLockTimeout = settings.GetDuration(DatabaseSettings.LockTimeout),
            Role = isMigrationServiceNamed ? ConnectorRole.NamedMigrator : ConnectorRole.Migrator,
        };
    }

    /// <summary>Returns the context for work on one database. With several databases, each log line then names its database.</summary>
    private static RunContext CreateContext(DatabaseEntry entry)
    {
        var context = entry.Invocation.Context with { DatabaseName = entry.Name };
        var hasSeveralDatabases = entry.Settings.File.Databases.Count > 1;
        if (hasSeveralDatabases)
        {
            return context with { Log = context.Log.ForContext("Database", entry.Name) };
        }

        return context;
    }

    private static WrapperException CreateMissingUrlError(string databaseName)
    {
        var isUnnamed = databaseName == RunContext.DefaultDatabaseName;
        var problem = isUnnamed ? "No database URL is set." : $"No URL is set for the database '{databaseName}'.";
        return new WrapperException(ExitCode.Usage, problem, $"Set DATABASE_URL or pass --url, such as {Engines.ExampleUrls}.");
    }
}
