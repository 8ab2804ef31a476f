namespace Wrapper.Sqlite.Syntax;

/// <summary>
/// Decides whether a script runs with SQLite's foreign keys on.
/// <para>
/// Migrations normally run with foreign keys off. With them on, the usual way to rebuild a table (create a copy, drop the table, rename the
/// copy) would delete the rows of every child table. A script can ask for <c>PRAGMA foreign_keys = ON</c> so that its deletes cascade.
/// SQLite ignores that pragma inside a transaction, so dbwrap has to choose one mode for the whole script. dbwrap turns foreign keys on if
/// two conditions are true. First, the script switches the keys on before its first statement that works on the database, and has them on
/// for every such statement. Second, the script neither drops nor renames a permanent table.
/// </para>
/// </summary>
internal static class ForeignKeyMode
{
    /// <summary>Whether SQLite should enforce foreign keys while the script runs.</summary>
    public static bool IsEnforcedBy(SqlScript script)
    {
        var areKeysOn = false;
        var hasRunStatementWithKeysOn = false;

        // The effective statements are those that the script does not roll back.
        foreach (var statement in script.GetEffectiveStatements())
        {
            var pragma = Pragma.SetBy(statement.Analysis);
            if (pragma?.PragmaName == "foreign_keys")
            {
                areKeysOn = pragma.IsOn;
            }
            else if (statement.Analysis.IsWorkInTransaction)
            {
                // This is a statement such as INSERT or CREATE, and not a setting, a BEGIN, a COMMIT or a VACUUM.
                var operations = statement.Analysis.Operations;
                if (!areKeysOn || operations.Any(operation => DropsOrRenamesPermanentTable(script, operation)))
                {
                    return false;
                }

                hasRunStatementWithKeysOn = true;
            }
        }

        // A "PRAGMA foreign_keys = OFF" after the last statement that works on the database changes nothing. If the script has no statement
        // that works on the database, its last pragma decides.
        return hasRunStatementWithKeysOn || areKeysOn;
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
        var operationsOnSameName = operations.Where(operation => operation.Name.Name == drop.Name.Name);
        var operationsAfterDrop = operationsOnSameName.SkipWhile(operation => operation != drop).Skip(1);
        var nextUse = operationsAfterDrop.FirstOrDefault();
        return nextUse is CreateTable && nextUse.Name.IsTemporary;
    }
}
