using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Prevents new tables from being created in the wrong schema. The right schema is the one that the applied migrations used.
/// <see cref="RerunCheck"/> makes this check before any migration runs.
/// </summary>
/// <remarks>
/// The mistake happens when a user switches from another tool. A tool that is given the schema <c>shop</c> puts both its history (the
/// table of applied migrations) and the application's tables there. With <c>--table shop.schema_migrations</c>, dbwrap finds that history.
/// But the flag does not change the working schema, in which new tables are created. New tables would silently end up in <c>public</c>.
/// </remarks>
internal sealed class WrongSchemaCheck(DatabaseStatus status, TableCatalog catalog, CreatedTables createdTables)
{
    private readonly string historySchema = status.State.Tables.History.Schema;
    private readonly string workingSchema = status.State.Tables.WorkingSchema;

    /// <summary>
    /// Throws if the earlier tables are in the history's schema, and a migration of the plan would create tables elsewhere.
    /// </summary>
    public void RefuseWrongSchema(IReadOnlyList<PlannedMigration> steps)
    {
        var earlierTables = FindTablesCreatedInHistorySchema();
        if (earlierTables.Count == 0)
        {
            return;
        }

        var affectedStep = steps.FirstOrDefault(step => FindTablesWithoutSchema([step.Migration]).Count > 0);
        if (affectedStep is null)
        {
            return;
        }

        var tableNames = MessageText.List(earlierTables.Select(table => table.Name));
        throw new WrapperException(
            ExitCode.InvalidMigrations,
            $"The applied migrations made {tableNames} in the schema {historySchema}, "
                + $"and {affectedStep.Migration.Path} would create its tables in {workingSchema}. Nothing was applied.",
            $"Add schema={historySchema} to the URL. If they belong in {workingSchema}, name that schema in the file."
        );
    }

    /// <summary>Finds the tables that the applied migrations created in the history's schema.</summary>
    /// <returns>The tables. The list is empty if the migrations might have run in the working schema.</returns>
    private List<QualifiedName> FindTablesCreatedInHistorySchema()
    {
        if (historySchema == workingSchema)
        {
            return [];
        }

        // The history itself is one of the tables in its schema.
        var hasTablesBesideHistory = catalog.ListTablesIn(historySchema).Count > 1;

        // A callback is a SQL file, such as Flyway's beforeMigrate.sql, that could run "SET search_path" before the migrations.
        var callbacks = status.Folder.Callbacks;
        var mightCallbackChangeSchema = callbacks.BeforeAll.Count > 0 || callbacks.BeforeEach.Count > 0;
        if (!hasTablesBesideHistory || mightCallbackChangeSchema)
        {
            return [];
        }

        var appliedMigrations = status.Folder.Migrations.Except(status.PendingMigrations);
        var appliedTables = FindTablesWithoutSchema(appliedMigrations);
        var tablesInHistorySchema = appliedTables.FindAll(table => catalog.HasTable(table, historySchema));
        if (tablesInHistorySchema.Count == 0)
        {
            return [];
        }

        // In either of these two cases, the applied migrations might have run in the working schema after all.
        var isAnyTableOnlyInWorkingSchema = appliedTables.Except(tablesInHistorySchema).Any(IsInWorkingSchema);
        var areAllTablesInBothSchemas = tablesInHistorySchema.TrueForAll(IsInWorkingSchema);
        return isAnyTableOnlyInWorkingSchema || areAllTablesInBothSchemas ? [] : tablesInHistorySchema;
    }

    /// <summary>Finds the tables that migrations create without naming a schema. Only those tables depend on the working schema.</summary>
    private List<QualifiedName> FindTablesWithoutSchema(IEnumerable<Migration> migrations) =>
        createdTables.FindTables(migrations).Where(table => table.Schema is null).ToList();

    private bool IsInWorkingSchema(QualifiedName table) => catalog.HasTable(table, workingSchema);
}
