using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Sqlite.Repairing;

/// <summary>
/// Builds the script that <c>dbwrap drift --sql</c> prints for SQLite. The script repairs the differences between the database's actual
/// schema and its expected schema. It applies all repairs or none of them.
/// </summary>
/// <remarks>
/// A transaction alone is not enough. After an error, SQLite keeps the transaction open, and the <c>sqlite3</c> shell continues to the
/// <c>COMMIT</c>. So each statement that can fail is followed by a check, which adds a row to a temporary table if the statement has
/// worked. Before the <c>COMMIT</c>, the script counts those rows, and rolls back if a row is missing.
/// </remarks>
internal static class SqliteRepairScript
{
    /// <summary>The first words of an INSERT. With them, SQLite rolls back the whole transaction if a row violates a constraint.</summary>
    public const string InsertOrRollback = "INSERT OR ROLLBACK";

    /// <summary>The temporary table <c>temp.dbwrap_mend</c>, which gets one row for each successful check.</summary>
    private const string SuccessTable = $"temp.{SchemaDescription.StateTablePrefix}mend";

    /// <summary>Returns the lines of the script.</summary>
    public static List<string> Build(IReadOnlyList<RepairStatement> statements)
    {
        // The two pragmas prevent SQLite from changing the views, triggers and foreign keys that refer to a renamed table.
        var lines = new List<string>
        {
            "PRAGMA foreign_keys = OFF;",
            "PRAGMA legacy_alter_table = ON;",
            "BEGIN;",
            $"CREATE TABLE {SuccessTable} (every_step_worked NOT NULL);",
        };

        var checkCount = 0;
        foreach (var statement in ArrangeStatements(statements))
        {
            lines.Add(FormatStatement(statement));
            if (statement.SuccessCondition is not null)
            {
                lines.Add($"INSERT INTO {SuccessTable} SELECT 1 WHERE {statement.SuccessCondition};");
                checkCount++;
            }
        }

        // If a row is missing, this statement inserts NULL into the NOT NULL column, and that error rolls the transaction back.
        lines.Add($"{InsertOrRollback} INTO {SuccessTable} SELECT NULL WHERE (SELECT count(*) FROM {SuccessTable}) <> {checkCount};");
        lines.Add($"DROP TABLE IF EXISTS {SuccessTable};");
        lines.Add("COMMIT;");
        lines.Add("PRAGMA legacy_alter_table = OFF;");
        return lines;
    }

    /// <summary>Selects the statements that belong in a script, and moves the renames of rebuilt tables to the front.</summary>
    /// <remarks>
    /// To rebuild a table, the script renames it, creates a new table, copies the rows, and drops the renamed table. A full disk can roll
    /// the transaction back in the middle of the script, and the remaining statements then run without a transaction. Because all renames
    /// come first, such a rollback undoes all of them, and no later statement finds a renamed table to drop. So no rows are lost.
    /// </remarks>
    private static IEnumerable<RepairStatement> ArrangeStatements(IReadOnlyList<RepairStatement> statements)
    {
        var renames = statements.Where(statement => statement.Placement == ScriptPlacement.First);
        var otherStatements = statements.Where(statement => statement.Placement == ScriptPlacement.InOrder);
        return renames.Concat(otherStatements);
    }

    private static string FormatStatement(RepairStatement statement)
    {
        var line = statement.ToString();

        // OR ROLLBACK is right for a repair that the user runs separately. In a script, it would end the transaction early, and all later
        // statements would run outside a transaction. OR ABORT undoes only the failing statement.
        if (line.StartsWith(InsertOrRollback, StringComparison.Ordinal))
        {
            return "INSERT OR ABORT" + line[InsertOrRollback.Length..];
        }

        return line;
    }
}
