using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Locking;

/// <summary>
/// Checks that <c>--migration-url</c> leads to the same database as the application's URL. That option gives dbwrap a second, more
/// privileged login for migrations. If the two URLs led to different places, dbwrap would migrate a database that the application never
/// sees. Without the option, the methods here do nothing.
/// </summary>
public static class MigrationUrlCheck
{
    /// <summary>Connects through both URLs, and throws unless both lead to the same database and schema.</summary>
    public static void RequireSameDatabase(this MigrationLock migrationLock)
    {
        var migrationDatabase = migrationLock.Connector.MigrationDatabase;
        if (migrationDatabase is null)
        {
            return;
        }

        // Connect with read access, so that the check never creates a database file.
        var connector = migrationLock.Connector with { Database = migrationDatabase, MigrationDatabase = null };
        connector.Read(
            migrationConnection =>
            {
                var migrationTables = migrationLock.Reader.Locate(migrationConnection).Tables;
                migrationLock.RequireSameDatabase(migrationConnection, migrationTables.History);
            },
            DatabaseAccess.Read
        );
    }

    /// <summary>Throws unless the given connection, opened with <c>--migration-url</c>, leads to the application's database.</summary>
    /// <param name="history">
    /// Where that connection keeps the history (the table of applied migrations). The application's URL must be able to find the table
    /// there. Pass null to compare only the databases.
    /// </param>
    public static void RequireSameDatabase(this MigrationLock migrationLock, IConnection migrationConnection, TableLocation? history)
    {
        var connector = migrationLock.Connector;
        if (connector.MigrationDatabase is null)
        {
            return;
        }

        var application = connector.Read(applicationConnection => ReadApplicationView(migrationLock, applicationConnection));
        var migrationIdentity = migrationConnection.Catalog.Identify();

        // Refuse only if the two databases are certainly different.
        if (!application.Identity.MayBeSameAs(migrationIdentity))
        {
            var migrationAddress = migrationConnection.Database.Description;
            var applicationAddress = connector.Database.Description;
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"--migration-url leads to {migrationAddress}, which is not the application's database, {applicationAddress}.",
                "Nothing was changed. Let both name one database."
            );
        }

        if (history is not null && !application.Tables.SearchedSchemas.Contains(history.Schema))
        {
            throw ExplainDifferentSchemas(history, application.Tables.History);
        }
    }

    private static ApplicationView ReadApplicationView(MigrationLock migrationLock, IConnection applicationConnection)
    {
        var identity = applicationConnection.Catalog.Identify();
        var tables = migrationLock.Reader.Locate(applicationConnection).Tables;
        return new ApplicationView(identity, tables);
    }

    private static WrapperException ExplainDifferentSchemas(TableLocation migrationHistory, TableLocation applicationHistory)
    {
        var advice = "Nothing was changed. Give both URLs the same schema.";
        if (migrationHistory.Exists)
        {
            advice += $" If the migrations name their schemas, pass --table {migrationHistory.Schema}.{migrationHistory.Name}.";
        }

        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"--migration-url leads to the schema {migrationHistory.Schema}, and the application's URL to {applicationHistory.Schema}.",
            advice
        );
    }

    /// <summary>The database that the application's URL reaches, and the place where that URL looks for the history.</summary>
    private sealed record ApplicationView(DatabaseIdentity Identity, StateTables Tables);
}
