using Wrapper.Sqlite.Dialect;

namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// Warns of foreign keys, views and triggers that still refer to a dropped table.
/// <para>
/// When a table is renamed, SQLite rewrites everything that refers to the table. Suppose that a migration rebuilds <c>users</c> by renaming
/// it to <c>users_old</c>, creating a new <c>users</c>, and dropping <c>users_old</c>. The foreign keys of other tables then refer to
/// <c>users_old</c>, which no longer exists. SQLite reports the error only when the application uses those keys.
/// </para>
/// </summary>
internal static class DanglingReferences
{
    /// <summary>
    /// Selects a description of each object that refers to the table $1. The first SELECT finds foreign keys. The second SELECT finds views
    /// and triggers whose SQL contains $2, which is the table's name in double quotes. SQLite writes the name in that form when it renames
    /// a table. So the second SELECT applies only if $3 is true, which means that the table got its name from a rename.
    /// </summary>
    private const string SelectReferrers = """
        SELECT 'a foreign key of ' || child.name AS description
        FROM sqlite_master child, pragma_foreign_key_list(child.name) foreign_key
        WHERE child.type = 'table' AND child.sql LIKE '%references%' AND foreign_key."table" = $1 COLLATE NOCASE
        UNION
        SELECT 'the ' || type || ' ' || name
        FROM sqlite_master
        WHERE type IN ('view', 'trigger') AND instr(lower(sql), $2) AND $3
        """;

    /// <summary>
    /// Checks the tables that the script has dropped. Returns a warning for each one that another object still refers to.
    /// </summary>
    /// <param name="script">A script that has just run.</param>
    public static IEnumerable<string> FindWarnings(ISqlSession session, IDatabaseCatalog catalog, SqlScript script)
    {
        var namesFromRenames = new HashSet<string>();

        // The effective statements are those that the script does not roll back. An operation is one change, such as a drop.
        var operations = script.GetEffectiveStatements().SelectMany(statement => statement.Analysis.Operations);
        foreach (var operation in operations.Where(IsAboutMainTable))
        {
            if (operation is RenameObject rename)
            {
                namesFromRenames.Add(rename.NewName.Name);
            }

            // The script might have created a new table with the name of the dropped table.
            var tableName = operation.Name.Name;
            var isGone = operation is DropObject && !catalog.Exists(new QualifiedName(Schema: null, tableName), column: null);
            if (!isGone)
            {
                continue;
            }

            var isNameFromRename = namesFromRenames.Contains(tableName);
            var referrers = session.Read(SelectReferrers, tableName, SqliteDialect.Quote(tableName), isNameFromRename);
            if (referrers.Count > 0)
            {
                var referrerList = MessageText.List(referrers.Select(row => row.Text(0)));
                yield return $"the dropped table {tableName} is still named by {referrerList}, "
                    + "which will fail when used. To rebuild a table, create the new one under another name, drop the old, then rename.";
            }
        }
    }

    /// <summary>Whether an operation is about a table that is neither temporary nor in an attached database.</summary>
    private static bool IsAboutMainTable(Operation operation)
    {
        var isInMainDatabase = !operation.Name.IsTemporary && operation.Name.Schema is (null or "main");
        return operation.Kind == SqlObjectKind.Table && isInMainDatabase;
    }
}
