using Wrapper.Sqlite.Describing;

namespace Wrapper.Sqlite.Dumping;

/// <summary>
/// A table, index, view or trigger as SQLite's schema table lists it. <see cref="SqliteDumper"/> builds a dump from these objects.
/// <para>
/// A virtual table, such as a full-text index, is implemented by a module. The module stores the virtual table's data in ordinary
/// tables that it creates itself. SQLite calls those tables shadow tables.
/// </para>
/// </summary>
/// <param name="CreateSql">The statement that created the object, without a semicolon.</param>
/// <param name="IsVirtual">Whether the object is a virtual table.</param>
/// <param name="IsShadow">Whether the object is a shadow table, or belongs to a shadow table.</param>
/// <param name="IsWithoutRowId">Whether the table was created <c>WITHOUT ROWID</c>.</param>
internal sealed record StoredObject(string Name, string CreateSql, bool IsTable, bool IsVirtual, bool IsShadow, bool IsWithoutRowId)
{
    /// <summary>
    /// Selects the objects that users have created, in the order of their creation. Each object is joined with the facts about its
    /// table. The table of an index or a trigger is the table that it is defined on.
    /// </summary>
    private const string SelectObjects = """
        SELECT s.type AS object_type,
               s.name AS object_name,
               s.tbl_name AS table_name,
               s.sql AS create_sql,
               t.type AS table_type,
               t.wr AS is_without_rowid
        FROM main.sqlite_schema s
        LEFT JOIN pragma_table_list t ON t.schema = 'main' AND t.name = s.tbl_name
        WHERE s.sql IS NOT NULL AND s.name NOT LIKE 'sqlite\_%' ESCAPE '\'
        ORDER BY s.rowid
        """;

    /// <summary>
    /// Lists the objects of the main database in the order of their creation. dbwrap's tables, such as <paramref name="stateTables"/>, are
    /// left out.
    /// </summary>
    public static List<StoredObject> ReadAll(ISqlSession session, StateTables stateTables)
    {
        var storedObjects = new List<StoredObject>();
        foreach (var row in session.Read(SelectObjects))
        {
            var objectType = row.Text(0);
            var tableName = row.Text(2);
            var tableType = row.Text(4);
            if (DbwrapTables.IsDbwrapTable(tableName, stateTables))
            {
                continue;
            }

            var storedObject = new StoredObject(
                Name: row.Text(1),
                CreateSql: row.Text(3),
                IsTable: objectType == "table",
                IsVirtual: tableType == "virtual",
                IsShadow: tableType == "shadow",
                IsWithoutRowId: row.Flag(5)
            );
            storedObjects.Add(storedObject);
        }

        return storedObjects;
    }
}
