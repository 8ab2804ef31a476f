using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Searches the application's tables for evidence that pending migrations have already run. <see cref="RerunCheck"/> makes this search
/// only for a database that looks new, because its history (the table of applied migrations) is missing or empty.
/// </summary>
internal sealed class ExistingSchemaEvidence(
    DatabaseStatus status,
    TableCatalog catalog,
    CreatedTables createdTables,
    TableInspector tableInspector,
    OtherHistoryEvidence otherHistories
)
{
    // The tool Hasura records its migrations in this table, and not in an ordinary history.
    private static readonly QualifiedName HasuraStateTable = new("hdb_catalog", "hdb_version");

    private readonly TableLocation ownHistory = status.State.Tables.History;

    /// <summary>
    /// Finds evidence that the schema has been built already. Two things must be true. The first tables of the plan already exist, and
    /// there is a trace of a migration tool, such as an empty history. The tables alone are not enough, because the user might have created
    /// them on purpose.
    /// </summary>
    /// <returns>The evidence, or null if there is none.</returns>
    public RerunEvidence? FindTablesOfFirstMigration(IReadOnlyList<Migration> pendingMigrations, IReadOnlyList<PlannedMigration> steps)
    {
        var firstTables = FindFirstCreatedTables(steps);
        if (firstTables.Count == 0)
        {
            return null;
        }

        var tableNames = MessageText.List(firstTables.Select(table => table.ToString()));
        var tablesFinding = $"The database already has {tableNames}, which the first migrations create";
        var unclearHistory = FindUnclearHistoryIfTablesExist(firstTables);
        if (unclearHistory is not null)
        {
            return DescribeUnclearHistory(tablesFinding, unclearHistory);
        }

        var doAllTablesExist = firstTables.All(table => tableInspector.Exists(table));
        if (!doAllTablesExist)
        {
            return null;
        }

        // A "distant" history is one in a schema that is not on this login's search path.
        var distantEvidence = otherHistories.FindInDistantHistories(pendingMigrations);
        if (distantEvidence is not null)
        {
            return distantEvidence;
        }

        if (ownHistory.Exists)
        {
            return new RerunEvidence($"{tablesFinding}, and its history {ownHistory.Name} is empty", Migrations: []);
        }

        if (catalog.HasTable(HasuraStateTable))
        {
            return new RerunEvidence($"{tablesFinding}, and Hasura keeps its own record of them", Migrations: []);
        }

        return null;
    }

    /// <summary>
    /// Finds existing tables that the migrations might harm. A table counts if the migrations create it, or if they mention it and it has
    /// rows. This stricter search is only for formats such as Flyway's and Prisma's. Those tools refuse a schema that has tables but no
    /// history.
    /// </summary>
    /// <returns>The evidence, or null if there is none. Tables that the migrations cannot harm cause only a warning.</returns>
    public RerunEvidence? FindTablesInUse(IReadOnlyList<Migration> pendingMigrations, ILogger log)
    {
        if (ownHistory.Exists)
        {
            return null;
        }

        // dbwrap's own journal (dbwrap_log) is not one of the application's tables.
        var existingTables = catalog.ListTablesIn(ownHistory.Schema).FindAll(table => table.Name != StateTables.JournalName);
        if (existingTables.Count == 0)
        {
            return null;
        }

        var createdTableNames = createdTables.FindTables(pendingMigrations).Select(table => table.Name).ToHashSet();
        var referencedTables = tableInspector.FindReferencedTables(pendingMigrations, existingTables);
        var tablesAtRisk = referencedTables.FindAll(table => createdTableNames.Contains(table.Name) || tableInspector.MayHaveRows(table));
        if (tablesAtRisk.Count == 0)
        {
            var tableNames = ListNames(existingTables);
            log.Warning("The schema has no history and is not empty, but no migration can touch a row of {Tables}", tableNames);
            return null;
        }

        var finding = $"The schema has no history, and yet it has {ListNames(tablesAtRisk)}, which the migrations name";
        return new RerunEvidence(finding, Migrations: []);
    }

    /// <summary>Finds the tables of the first migration that creates any. The set is empty if no migration creates a table.</summary>
    private HashSet<QualifiedName> FindFirstCreatedTables(IReadOnlyList<PlannedMigration> steps)
    {
        foreach (var step in steps)
        {
            var tables = createdTables.FindTables([step.Migration]);
            if (tables.Count > 0)
            {
                return tables;
            }
        }

        return [];
    }

    /// <summary>
    /// Finds an "unclear" history: another tool's history that dbwrap cannot read or understand. That tool might have created the given
    /// tables. Returns null unless all of these tables exist. The search covers the search path, and the schemas that known tools create
    /// for their history.
    /// </summary>
    private OtherHistoryTable? FindUnclearHistoryIfTablesExist(HashSet<QualifiedName> tables)
    {
        foreach (var history in otherHistories.ListNearbyHistories())
        {
            if (history.IsContentUnknown && tables.All(table => tableInspector.Exists(table, extraSchema: history.Table.Schema)))
            {
                return history;
            }
        }

        return null;
    }

    private static RerunEvidence DescribeUnclearHistory(string tablesFinding, OtherHistoryTable history)
    {
        var findingStart = $"{tablesFinding}, and the history {history.Table.FullName}";
        if (!history.Table.IsReadable)
        {
            // The database user has no permission to read that history.
            return new RerunEvidence($"{findingStart} is closed to this login", Migrations: []);
        }

        return new RerunEvidence($"{findingStart} does not say which files it has run", Migrations: [])
        {
            Advice = history.SuggestKeepingTool(),
        };
    }

    private static string ListNames(List<CatalogTable> tables) => MessageText.List(tables.Select(table => table.Name));
}
