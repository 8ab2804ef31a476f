namespace Wrapper.Sqlite;

/// <summary>Undoes what a file does to the connection, so that the next file finds it as new.</summary>
internal sealed class PragmaState(Handle handle)
{
    private readonly Dictionary<string, string> originals = [];
    private SqlScript? remembered;
    private bool mayHaveObjects;

    /// <summary>Call it before a file runs.</summary>
    public void Remember(SqlScript script)
    {
        if (script == remembered)
        {
            return;
        }

        remembered = script;
        foreach (var statement in script.Statements)
        {
            var words = script.Read(statement);
            mayHaveObjects |=
                words.IsAny("CREATE", "ATTACH")
                && (words.Is("ATTACH") || script.Mentions(statement, "temp") || script.Mentions(statement, "temporary"));
            if (words.Take("PRAGMA") && words.TakeName() is { Name: var name } && IsSwitch(name) && !originals.ContainsKey(name))
            {
                originals[name] = handle.Read($"PRAGMA {name}") is [var row] ? row.Text(0) : "0";
            }
        }
    }

    public void Restore()
    {
        // A dump writes its virtual tables straight into the schema table, and only RESET makes this connection read them.
        handle.Execute([
            .. originals.Select(pragma => new Query($"PRAGMA {pragma.Key} = {(pragma.Key == "writable_schema" ? "RESET" : pragma.Value)}")),
        ]);
        if (mayHaveObjects)
        {
            var objects = handle.Read("SELECT type, name FROM temp.sqlite_master WHERE type <> 'index' AND name NOT LIKE 'sqlite%'");
            handle.Execute([.. objects.Select(row => new Query($"DROP {row[0]} IF EXISTS temp.{SqlQuoting.Identifier(row.Text(1))}"))]);
            if (!handle.IsInTransaction)
            {
                var attached = handle.Read("SELECT name FROM pragma_database_list WHERE seq > 1");
                handle.Execute([.. attached.Select(row => new Query($"DETACH {SqlQuoting.Identifier(row.Text(0))}"))]);
            }
        }

        originals.Clear();
        (remembered, mayHaveObjects) = (null, false);
    }

    /// <summary>The pragmas that change what later statements do, and that may be set inside a transaction.</summary>
    private static bool IsSwitch(string name) =>
        name
            is "legacy_alter_table"
                or "writable_schema"
                or "ignore_check_constraints"
                or "recursive_triggers"
                or "defer_foreign_keys"
                or "case_sensitive_like"
                or "query_only"
                or "reverse_unordered_selects"
                or "trusted_schema";
}
