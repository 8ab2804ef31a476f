using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Decides whether a history (a table of applied migrations) belongs to a folder of migrations. File names do not prove this, because
/// another application in the database might use the same names. dbwrap needs the answer to detect the folder's format.
/// </summary>
public static class HistoryOwnership
{
    /// <summary>
    /// Returns true if the history belongs to the folder. The method finds the folder's files that the history lists, and collects the
    /// tables that those files create. More than half of those tables must exist.
    /// </summary>
    /// <param name="state">The folder, and the history as it was read for that folder.</param>
    public static bool BelongsToFolder(IConnection connection, DatabaseState state)
    {
        var history = state.History.GetValueOr(History.Empty);
        var appliedVersions = history.Applied.Select(row => row.Version).ToHashSet();
        var listedFiles = state.Folder.Migrations.Where(file => appliedVersions.Contains(file.Version)).ToList();
        var tables = new CreatedTables(state).FindTables(listedFiles);
        if (tables.Count == 0)
        {
            // There is no table to look for. The history counts if more than half of its rows have a file in the folder.
            return 2 * listedFiles.Count > appliedVersions.Count;
        }

        var catalog = new TableCatalog(connection);
        var existingTableCount = tables.Count(table => catalog.HasTable(table, state.Tables.WorkingSchema, state.Tables.History.Schema));
        return 2 * existingTableCount > tables.Count;
    }

    /// <summary>
    /// Throws a helpful error if the folder belongs to a known tool. It is called when dbwrap cannot read the folder. The folder belongs to
    /// a tool if that tool's history lists at least half of the files. If there is no such tool, the method returns normally.
    /// </summary>
    /// <param name="folder">The folder's files, read in a format that accepts any file name.</param>
    public static void RefuseKnownTool(IConnection connection, MigrationFolder folder)
    {
        // Only the connection's schemas are needed here, but Locate requires a table name. The folder has no known history, so the name of
        // dbwrap's own log table is passed instead.
        var stateTables = connection.StateStore.Locate(StateTables.JournalName);
        var stateWithoutHistory = new DatabaseState(
            connection.Database,
            folder,
            stateTables,
            new ReadResult<History>.NotFound(),
            new ReadResult<IReadOnlyList<JournalEntry>>.NotFound()
        );

        var catalog = new TableCatalog(connection);
        var reader = new OtherHistoryReader(connection, stateWithoutHistory, formats: []);

        // reader.Read returns nothing for a table that does not look like a history.
        var tables = catalog.ListTablesIn([stateTables.WorkingSchema, .. OtherHistoryReader.ToolSchemas]);
        foreach (var history in tables.SelectMany(reader.Read))
        {
            var tool = history.Tool;
            var listsHalfOfFolder = 2 * history.CertainlyListedCount >= folder.Migrations.Count;
            if (tool is not null && listsHalfOfFolder)
            {
                throw tool.CreateRefusal(folder.Path, $"the table {history.Table.Name}");
            }
        }
    }
}
