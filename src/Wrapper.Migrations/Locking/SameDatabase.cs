using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Locking;

/// <summary>Work through <c>--migration-url</c> is of use only where the application will find it.</summary>
public static class SameDatabase
{
    /// <summary>Throws unless a connection of <c>--migration-url</c> leads where the application's URL does.</summary>
    /// <param name="history">Where it keeps the history, if the application has to find that too.</param>
    public static void RequireSameDatabase(this MigrationLock migrationLock, IConnection route, TableLocation? history)
    {
        var (connector, reader) = (migrationLock.Connector, migrationLock.Reader);
        if (connector.MigrationRoute is null)
        {
            return;
        }

        var (own, tables) = connector.Read(connection => (connection.Catalog.Identify(), reader.Locate(connection).Tables));
        var (other, url) = (route.Catalog.Identify(), connector.Database.Description);
        if (!own.MayBe(other))
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"--migration-url leads to {route.Database.Description}, which is not the application's database, {url}.",
                "Nothing was changed. Let both name one database."
            );
        }

        if (history is not null && !tables.Searched.Contains(history.Schema))
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"--migration-url leads to the schema {history.Schema}, and the application's URL to {tables.History.Schema}.",
                "Nothing was changed. Give both URLs the same schema."
                    + (history.Exists ? $" If the migrations name their schemas, pass --table {history.Schema}.{history.Name}." : "")
            );
        }
    }

    /// <summary>For work that has no connection yet. It only reads, and so creates no file.</summary>
    public static void RequireSameDatabase(this MigrationLock migrationLock)
    {
        if (migrationLock.Connector.MigrationRoute is { } route)
        {
            (migrationLock.Connector with { Database = route, MigrationRoute = null }).Read(
                connection => migrationLock.RequireSameDatabase(connection, migrationLock.Reader.Locate(connection).Tables.History),
                DatabaseAccess.Read
            );
        }
    }
}
