using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Sqlite.Repairing;

/// <summary>
/// Makes one transaction of the fixes. After an error SQLite's transaction stays open, and its shell goes on to the <c>COMMIT</c>. So
/// each step that can fail leaves a mark if it has worked, and the last one rolls back unless all marks are there.
/// </summary>
internal static class SqliteRepairScript
{
    /// <summary>Ends the transaction of a fix that is run by itself. In a script, all after it would then run outside one.</summary>
    public const string InsertOrRollBack = "INSERT OR ROLLBACK";

    private const string Marks = $"temp.{SchemaDescription.OwnPrefix}mend";

    public static IEnumerable<string> Of(IReadOnlyList<RepairStatement> steps)
    {
        // With all renames first, a full disk that rolls them back leaves no old table for a later step to drop.
        var body = steps.Where(step => step.Placement != Placement.Frame).OrderBy(step => step.Placement != Placement.First).ToList();
        var marks = body.Count(step => step.Proof is not null);
        return
        [
            "PRAGMA foreign_keys = OFF;",
            "PRAGMA legacy_alter_table = ON;",
            "BEGIN;",
            $"CREATE TABLE {Marks} (every_step_worked NOT NULL);",
            .. body.SelectMany(Lines),
            $"{InsertOrRollBack} INTO {Marks} SELECT NULL WHERE (SELECT count(*) FROM {Marks}) <> {marks};",
            $"DROP TABLE IF EXISTS {Marks};",
            "COMMIT;",
            "PRAGMA legacy_alter_table = OFF;",
        ];
    }

    private static IEnumerable<string> Lines(RepairStatement step)
    {
        var line = step.ToString();
        yield return line.StartsWith(InsertOrRollBack, StringComparison.Ordinal)
            ? $"INSERT OR ABORT{line[InsertOrRollBack.Length..]}"
            : line;
        if (step.Proof is not null)
        {
            yield return $"INSERT INTO {Marks} SELECT 1 WHERE {step.Proof};";
        }
    }
}
