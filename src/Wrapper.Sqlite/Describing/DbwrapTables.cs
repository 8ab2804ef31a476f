using Wrapper.Schemas.Descriptions;

namespace Wrapper.Sqlite.Describing;

/// <summary>Recognizes dbwrap's own tables, which are left out when the application's schema is described or dumped.</summary>
internal static class DbwrapTables
{
    /// <summary>Whether a table is the history of applied migrations, or has a name that begins with <c>dbwrap_</c>.</summary>
    /// <param name="stateTables">The tables in which dbwrap records migrations. The history table can have any name.</param>
    public static bool IsDbwrapTable(string tableName, StateTables stateTables) =>
        tableName.Equals(stateTables.History.Name, StringComparison.OrdinalIgnoreCase)
        || tableName.StartsWith(SchemaDescription.StateTablePrefix, StringComparison.OrdinalIgnoreCase);
}
