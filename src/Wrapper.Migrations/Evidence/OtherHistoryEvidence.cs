using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Searches other histories for evidence that pending migrations have already run. A history is a table of applied migrations. Another
/// history might list this folder's files if another tool applied them, or if <c>--table</c> has changed. <see cref="RerunCheck"/> uses
/// this class.
/// </summary>
/// <remarks>
/// <para>
/// Other applications in the same database have histories too, and their files might have the same names. So a matching row is not enough.
/// Normally, the tables that the file creates must exist too.
/// </para>
/// <para>
/// A history is "nearby" if it is on the login's search path, or in a special schema of a known tool. Any other history is "distant".
/// </para>
/// </remarks>
/// <param name="formats">The formats whose history tables can be recognised by their columns.</param>
internal sealed class OtherHistoryEvidence(
    ISqlSession session,
    DatabaseStatus status,
    TableCatalog catalog,
    CreatedTables createdTables,
    TableInspector tableInspector,
    IEnumerable<MigrationFormat> formats
)
{
    private readonly TableLocation ownHistory = status.State.Tables.History;
    private readonly string workingSchema = status.State.Tables.WorkingSchema;

    private readonly List<string> nearbySchemas =
    [
        .. status.State.Tables.SearchedSchemas,
        status.State.Tables.WorkingSchema,
        .. OtherHistoryReader.ToolSchemas,
    ];

    private List<OtherHistoryTable>? nearbyHistories;

    /// <summary>Lists the nearby histories. They are read from the database only once.</summary>
    public List<OtherHistoryTable> ListNearbyHistories()
    {
        nearbyHistories ??= ReadHistoriesAmong(catalog.ListTablesIn(nearbySchemas));
        return nearbyHistories;
    }

    /// <summary>Finds a nearby history that lists pending migrations as applied.</summary>
    /// <returns>The evidence that covers the most migrations, or null if there is no evidence.</returns>
    public RerunEvidence? FindInNearbyHistories(IReadOnlyList<Migration> pendingMigrations)
    {
        var allEvidence = new List<RerunEvidence>();
        foreach (var history in ListNearbyHistories())
        {
            var listedMigrations = pendingMigrations.Where(history.Lists).ToList();
            if (listedMigrations.Count > 0 && IsConfirmedByDatabase(history, listedMigrations))
            {
                allEvidence.Add(CreateEvidence(history, listedMigrations));
            }
        }

        return allEvidence
            .OrderByDescending(evidence => evidence.Migrations.Count)
            .ThenByDescending(evidence => evidence.Advice is not null)
            .FirstOrDefault();
    }

    /// <summary>
    /// Finds a distant history that lists pending migrations. The matches must be certain, and all tables of those migrations must exist.
    /// The history can be in any schema, because SQL such as <c>CREATE TABLE shop.orders</c> does not depend on the history's schema. This
    /// search reads all schemas, so it runs only after other signs of an earlier run were found.
    /// </summary>
    /// <returns>The evidence, or null if there is none.</returns>
    public RerunEvidence? FindInDistantHistories(IReadOnlyList<Migration> pendingMigrations)
    {
        var distantTables = catalog.ListAllTables().Where(table => !nearbySchemas.Contains(table.Schema));
        foreach (var history in ReadHistoriesAmong(distantTables))
        {
            var listedMigrations = pendingMigrations.Where(history.CertainlyLists).ToList();
            var tables = createdTables.FindTables(listedMigrations);
            if (tables.Count > 0 && tables.All(table => tableInspector.Exists(table)))
            {
                return CreateEvidence(history, listedMigrations);
            }
        }

        return null;
    }

    /// <summary>Reads each of the given tables that looks like a history, except for this folder's own history.</summary>
    private List<OtherHistoryTable> ReadHistoriesAmong(IEnumerable<CatalogTable> tables)
    {
        var reader = new OtherHistoryReader(session, status.State, formats);
        var histories = new List<OtherHistoryTable>();
        foreach (var table in tables)
        {
            var isOwnHistory = table.Schema == ownHistory.Schema && table.Name.Equals(ownHistory.Name, StringComparison.OrdinalIgnoreCase);
            if (!isOwnHistory)
            {
                histories.AddRange(reader.Read(table));
            }
        }

        return histories;
    }

    /// <summary>Returns true if the history's rows really describe these migrations, and not another application's files.</summary>
    private bool IsConfirmedByDatabase(OtherHistoryTable history, List<Migration> listedMigrations)
    {
        var areMatchesCertain = listedMigrations.TrueForAll(history.CertainlyLists);
        var tables = createdTables.FindTables(listedMigrations);
        if (tables.Count > 0)
        {
            // More than half of the tables must exist. The other history's schema is searched too, but only if the matches are certain. For
            // example, an equal checksum is certain, and an equal version number is not.
            var extraSchema = areMatchesCertain ? history.Table.Schema : null;
            var existingTableCount = tables.Count(table => tableInspector.Exists(table, extraSchema));
            return 2 * existingTableCount > tables.Count;
        }

        // The migrations create no table that could confirm the rows. The history counts if it clearly belongs to this folder.
        if (areMatchesCertain && !history.ListsUnknownMigrations)
        {
            return true;
        }

        // The history also counts if dbwrap has applied nothing here, and yet the migrations would touch tables that have rows.
        if (!status.HasNothingApplied)
        {
            return false;
        }

        var referencedTables = tableInspector.FindReferencedTables(listedMigrations, catalog.ListTablesIn(ownHistory.Schema));
        return referencedTables.Exists(tableInspector.MayHaveRows);
    }

    private RerunEvidence CreateEvidence(OtherHistoryTable history, List<Migration> listedMigrations)
    {
        // The working schema is the schema in which the connection creates tables. The journal is dbwrap's table dbwrap_log.
        var isEverythingInWorkingSchema = history.Table.Schema == workingSchema && ownHistory.Schema == workingSchema;
        var historyName = isEverythingInWorkingSchema ? history.Name : $"{history.Table.Schema}.{history.Name}";
        var subject = history.IsReadFromJournal ? $"The journal of the history {historyName}" : $"The table {historyName}";
        var fileNames = MessageText.List(listedMigrations.Select(migration => migration.Name));
        return new RerunEvidence($"{subject} lists {fileNames} as applied, and {ownHistory.Name} does not", listedMigrations)
        {
            Advice = SuggestUsingHistory(history, historyName, listedMigrations),
        };
    }

    /// <summary>Suggests how to keep using the other history. The result is null if there is no advice to give.</summary>
    private string? SuggestUsingHistory(OtherHistoryTable history, string historyName, List<Migration> listedMigrations)
    {
        var folderFormat = status.Folder.Format;
        var historyFormat = history.Format;
        if (historyFormat == folderFormat)
        {
            return $"If that is this folder's history, pass --table {historyName}.";
        }

        if (historyFormat is not null && historyFormat.IsNative)
        {
            return $"The folder is read in {folderFormat.Name}'s format. If it is dbwrap's own, pass --format native.";
        }

        // AcceptsFileNumberAsVersion is true for formats with long versions, such as the whole file name. Such a format would interpret
        // "1_a.up.sql" and "1_a.down.sql" as two migrations, so it is not suggested for these files.
        var hasUpAndDownFiles = listedMigrations.Exists(migration => migration.Name.EndsWith(".up.sql", StringComparison.Ordinal));
        if (historyFormat is not null && historyFormat.AcceptsFileNumberAsVersion && !hasUpAndDownFiles)
        {
            return $"If the folder is in {historyFormat.Name}'s format, pass --format {historyFormat.Name} --table {historyName}.";
        }

        return history.IsReadFromJournal ? null : history.SuggestKeepingTool();
    }
}
