using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>Whether a history that lists only names is about a folder's files, or about another application's of the same names.</summary>
public static class Ownership
{
    public static bool IsBorneOut(IConnection connection, DatabaseState state)
    {
        var applied = state.History.Or(History.Empty).Applied.Select(row => row.Version).ToHashSet();
        var files = state.Folder.Migrations.Where(file => applied.Contains(file.Version)).ToList();
        var (tables, catalog) = (new Footprint(state).Of(files), new Catalog(connection));
        return tables.Count == 0
            ? 2 * files.Count > applied.Count
            : 2 * tables.Count(table => catalog.Has(table, state.Tables.WorkingSchema, state.Tables.History.Schema)) > tables.Count;
    }
}
