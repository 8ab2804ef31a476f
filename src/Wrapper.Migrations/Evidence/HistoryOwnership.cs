using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>Whether a history that lists only names is about a folder's files, or about another application's of the same names.</summary>
public static class HistoryOwnership
{
    public static bool IsBorneOut(IConnection connection, DatabaseState state)
    {
        var applied = state.History.Or(History.Empty).Applied.Select(row => row.Version).ToHashSet();
        var files = state.Folder.Migrations.Where(file => applied.Contains(file.Version)).ToList();
        var (tables, catalog) = (new CreatedTables(state).Of(files), new TableCatalog(connection));
        return tables.Count == 0
            ? 2 * files.Count > applied.Count
            : 2 * tables.Count(table => catalog.Has(table, state.Tables.WorkingSchema, state.Tables.History.Schema)) > tables.Count;
    }

    /// <summary>Refuses a folder that cannot be read, in the name of the tool whose table lists its files.</summary>
    /// <param name="names">The files, in a format that takes any name.</param>
    public static void RefuseKnownTool(IConnection connection, MigrationFolder names)
    {
        var tables = connection.State.Locate(StateTables.JournalName);
        var state = new DatabaseState(
            connection.Database,
            names,
            tables,
            new ReadResult<History>.NotFound(),
            new ReadResult<IReadOnlyList<JournalEntry>>.NotFound()
        );
        var other = new TableCatalog(connection)
            .In([tables.WorkingSchema, .. OtherHistoryTable.ToolSchemas])
            .SelectMany(table => OtherHistoryTable.Read(connection, table, state, []))
            .FirstOrDefault(other => other.Tool is not null && 2 * other.Listed.Count(file => file.Value) >= names.Migrations.Count);
        if (other?.Tool is { } tool)
        {
            throw tool.Refuse(names.Path, $"the table {other.Table.Name}");
        }
    }
}
