using Wrapper.Sqlite.Dialect;

namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>
/// Renaming a table takes along all that refers to it. A rebuild that renames the old table aside and drops it therefore leaves
/// them pointing at nothing, and SQLite says so only when they are used.
/// </summary>
internal static class DanglingReferences
{
    private const string Referrers = """
        SELECT 'a foreign key of ' || m.name FROM sqlite_master m, pragma_foreign_key_list(m.name) k
        WHERE m.type = 'table' AND m.sql LIKE '%references%' AND k."table" = $1 COLLATE NOCASE
        UNION SELECT 'the ' || type || ' ' || name FROM sqlite_master WHERE type IN ('view', 'trigger') AND instr(lower(sql), $2) AND $3
        """;

    public static IEnumerable<string> Describe(ISqlSession session, IDatabaseCatalog catalog, SqlScript script)
    {
        var renamed = new HashSet<string>();
        foreach (var words in script.Statements.Select(script.Read))
        {
            if (words.TryRead("ALTER", "TABLE") && words.SkipPast("RENAME", "TO") && words.ReadIdentifier() is { } alias)
            {
                renamed.Add(alias);
            }
            else if (
                (words.TryRead("DROP", "TABLE", "IF", "EXISTS") || words.TryRead("DROP", "TABLE"))
                && words.ReadName() is { Schema: null or "main", Name: var table }
                && !catalog.Exists(new(null, table), null)
                && session.Read(Referrers, table, SqliteDialect.Quote(table), renamed.Contains(table)) is [_, ..] referrers
            )
            {
                yield return $"the dropped table {table} is still named by {MessageText.List(referrers.Select(row => row.Text(0)))}, "
                    + "which will fail when used. To rebuild a table, create the new one under another name, drop the old, then rename.";
            }
        }
    }
}
