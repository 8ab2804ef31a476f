using Wrapper.Sqlite.Dialect;

namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// Warns of foreign keys, views and triggers that still name a table which a migration has dropped. When a table is renamed, SQLite
/// rewrites everything that refers to it. So a rebuild that renames the old table aside and then drops it leaves those references
/// pointing at nothing, and SQLite reports that only when they are used.
/// </summary>
internal static class DanglingReferences
{
    /// <summary>
    /// Finds what names the table $1. Views and triggers are searched only if $3 says that the table got its name from a rename. SQLite
    /// has then written the name into their text in quotes, as in $2.
    /// </summary>
    private const string SelectReferrers = """
        SELECT 'a foreign key of ' || m.name FROM sqlite_master m, pragma_foreign_key_list(m.name) k
        WHERE m.type = 'table' AND m.sql LIKE '%references%' AND k."table" = $1 COLLATE NOCASE
        UNION SELECT 'the ' || type || ' ' || name FROM sqlite_master WHERE type IN ('view', 'trigger') AND instr(lower(sql), $2) AND $3
        """;

    /// <summary>Returns one warning for each table that a script has dropped and that is still named. Call it after the script.</summary>
    public static IEnumerable<string> Describe(ISqlSession session, IDatabaseCatalog catalog, SqlScript script)
    {
        var namesFromRenames = new HashSet<string>();
        var operations = script.GetEffectiveStatements().SelectMany(statement => statement.Analysis.Operations);
        foreach (var operation in operations.Where(IsAboutMainTable))
        {
            if (operation is RenameObject rename)
            {
                namesFromRenames.Add(rename.NewName.Name);
            }

            var table = operation.Name.Name;
            if (operation is not DropObject || catalog.Exists(new QualifiedName(Schema: null, table), column: null))
            {
                continue;
            }

            var referrers = session.Read(SelectReferrers, table, SqliteDialect.Quote(table), namesFromRenames.Contains(table));
            if (referrers.Count > 0)
            {
                yield return $"the dropped table {table} is still named by {MessageText.List(referrers.Select(row => row.Text(0)))}, "
                    + "which will fail when used. To rebuild a table, create the new one under another name, drop the old, then rename.";
            }
        }
    }

    private static bool IsAboutMainTable(Operation operation) =>
        operation.Kind == SqlObjectKind.Table && !operation.Name.IsTemporary && operation.Name.Schema is null or "main";
}
