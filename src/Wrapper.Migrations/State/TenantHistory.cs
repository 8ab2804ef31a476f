using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>
/// Gives each tenant its own history table (the table of applied migrations). A tenant is a connection that does not use the default
/// schema. For example, its URL has <c>?schema=tenant1</c>.
/// </summary>
/// <remarks>
/// Some tools keep their history in a fixed schema. Drizzle, for example, uses <c>drizzle.__drizzle_migrations</c>. All tenants would
/// share that table, so after the first tenant was migrated, every other tenant would look up to date. dbwrap therefore puts the table
/// into the tenant's schema, unless the tool has already used the shared table for this tenant.
/// </remarks>
internal static class TenantHistory
{
    /// <summary>Finds the place of the history table in the tenant's schema. The table need not exist there yet.</summary>
    /// <param name="usualTables">The place where the format's tool keeps the table.</param>
    /// <returns>Null if the usual place is right, for example because the connection is not a tenant's.</returns>
    public static StateTables? Locate(IConnection connection, StateReader reader, MigrationFormat format, StateTables usualTables)
    {
        var hasUserNamedTable = reader.CustomTableName is not null;
        if (hasUserNamedTable)
        {
            return null;
        }

        // FindHistoryTableName returns a special name that the tool uses on this kind of database, such as "drizzle.__drizzle_migrations"
        // on PostgreSQL. The working schema is the schema in which the connection creates tables.
        var hasEngineSpecificName = connection.Engine.Tools.FindHistoryTableName(format.Name) is not null;
        var isOutsideWorkingSchema = usualTables.History.Schema != usualTables.WorkingSchema;
        var isTenant = usualTables.WorkingSchema != connection.Engine.DefaultSchema;
        if (!hasEngineSpecificName || !isOutsideWorkingSchema || !isTenant)
        {
            return null;
        }

        // A name without a schema is looked up in the schema in which the connection works.
        var nameWithoutSchema = usualTables.History.Name;
        return connection.StateStore.LocateAtDefaultPlaces([nameWithoutSchema])[0];
    }

    /// <summary>
    /// Returns true if a tenant should keep using the shared table in the tool's fixed schema. Two things must be true. The tenant has no
    /// history table in its own schema. And there is no evidence that the shared table's rows belong to another tenant.
    /// </summary>
    /// <param name="sharedHistory">The migration folder, and the location of the history table in the tool's fixed schema.</param>
    /// <param name="doesSchemaConfirmHistory">Returns true if the applied migrations' tables exist in the tenant's schema.</param>
    public static bool ShouldKeepSharedTables(
        IConnection connection,
        ChosenFormat sharedHistory,
        StateTables tenantTables,
        Func<IConnection, DatabaseState, bool> doesSchemaConfirmHistory
    )
    {
        if (tenantTables.History.Exists || !sharedHistory.Tables.History.Exists)
        {
            return false;
        }

        var sharedState = StateReader.Read(connection, sharedHistory.Folder, sharedHistory.Tables);
        var hasFiles = sharedHistory.Folder.Migrations.Count > 0;
        var hasReadableRows = sharedState.History is ReadResult<History>.Found history && history.Value.Applied.Count > 0;
        if (!hasFiles || !hasReadableRows)
        {
            // Without files and rows to compare, there is no evidence that the table is another tenant's.
            return true;
        }

        return doesSchemaConfirmHistory(connection, sharedState);
    }
}
