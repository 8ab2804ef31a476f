namespace Wrapper.Sqlite.Syntax;

/// <summary>
/// Decides whether a script runs with SQLite's foreign keys on.
/// <para>
/// Migrations normally run with foreign keys off. With them on, the usual way to rebuild a table (create a copy, drop the table, rename
/// the copy) would delete the rows of every child table. A script can ask for <c>PRAGMA foreign_keys = ON</c> so that its deletes
/// cascade. SQLite ignores that pragma inside a transaction, so dbwrap has to choose one mode for the whole script. It turns foreign
/// keys on if the script has them on for all of its work, and neither drops nor renames a permanent table.
/// </para>
/// </summary>
internal static class ForeignKeyMode
{
    public static bool IsEnforcedBy(SqlScript script)
    {
        var isOn = false;
        var hasWork = false;
        foreach (var statement in script.GetEffectiveStatements())
        {
            var pragma = Pragma.SetBy(statement.Analysis);
            if (pragma?.PragmaName == "foreign_keys")
            {
                isOn = pragma.IsOn;
            }
            else if (statement.Analysis.IsWorkInTransaction)
            {
                if (!isOn || statement.Analysis.Operations.Any(operation => DropsOrRenamesPermanentTable(script, operation)))
                {
                    return false;
                }

                hasWork = true;
            }
        }

        return hasWork || isOn;
    }

    private static bool DropsOrRenamesPermanentTable(SqlScript script, Operation operation)
    {
        if (operation.Kind != SqlObjectKind.Table || operation.Name.IsTemporary)
        {
            return false;
        }

        return operation is RenameObject || (operation is DropObject drop && !MakesRoomForTemporaryTable(script, drop));
    }

    /// <summary>Whether the drop is the first half of the idiom <c>DROP TABLE IF EXISTS ids; CREATE TEMP TABLE ids …</c>.</summary>
    private static bool MakesRoomForTemporaryTable(SqlScript script, DropObject drop)
    {
        if (!drop.IfExists || drop.Name.Schema is not null)
        {
            return false;
        }

        var operations = script.GetEffectiveStatements().SelectMany(statement => statement.Analysis.Operations);
        var namesakes = operations.Where(operation => operation.Name.Name == drop.Name.Name);
        var nextUse = namesakes.SkipWhile(operation => operation != drop).Skip(1).FirstOrDefault();
        return nextUse is CreateTable && nextUse.Name.IsTemporary;
    }
}
