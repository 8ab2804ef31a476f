using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;

namespace Wrapper.Migrations.Guarding;

/// <summary>The rows of one table that a migration removes.</summary>
/// <param name="IsDeletion">
/// Whether a <c>DELETE</c> has removed all rows of the table. Otherwise the table was dropped or truncated.
/// </param>
internal sealed record DataLoss(TableSnapshot Table, long Rows, bool IsDeletion);

/// <summary>
/// Reports the rows that one migration removes, either by throwing an error or by logging warnings. It is a part of the data guard, which
/// protects tables that have rows from being dropped or truncated by mistake.
/// </summary>
internal sealed class DataLossReporter(LockedDatabase database, PlannedMigration step, GuardMode mode)
{
    private const int MaxListedTables = 10;

    /// <summary>Whether <see cref="Report"/> throws for a table that is dropped or truncated, and does not only warn.</summary>
    public bool RefusesRemovals => mode == GuardMode.Refuse;

    /// <summary>How the messages name the migration.</summary>
    private string Subject => step.Direction == Direction.Up ? step.Migration.Path : $"Reverting {step.Migration.Path}";

    public void Report(IReadOnlyList<DataLoss> losses)
    {
        var removals = losses.Where(loss => !loss.IsDeletion).ToList();
        var deletions = losses.Where(loss => loss.IsDeletion).ToList();
        if (removals.Count > 0 && RefusesRemovals)
        {
            throw CreateRefusal(removals);
        }

        var log = database.Context.Log;
        if (removals.Count > 0)
        {
            log.Warning("{Migration} removes data: {Tables}. --data-guard refuse would have stopped it", Subject, ListTables(removals));
        }

        // Emptying a cache or reloading a list is everyday work, so a delete is never refused.
        if (deletions.Count > 0)
        {
            log.Warning("{Migration} deletes every row of {Tables}", Subject, ListTables(deletions));
        }
    }

    private WrapperException CreateRefusal(List<DataLoss> removals) =>
        new(
            ExitCode.Failed,
            $"{Subject} would remove data, so the data guard stopped it: {ListTables(removals)}.",
            $"If that is meant, {SuggestDirective()}pass --allow-drop {step.Migration.Version}."
        );

    /// <summary>
    /// Returns the advice to put the comment <c>dbwrap: allow-drop</c> into the file. The advice is empty for the folder of another
    /// migration tool, where such comments have no effect.
    /// </summary>
    private string SuggestDirective()
    {
        // Only dbwrap's own folder format refuses data loss by default. So this condition means "the folder of another tool".
        if (!database.Folder.Format.RefusesDataLossByDefault)
        {
            return "";
        }

        if (step.LoadBody() is PythonBody)
        {
            return "put `# dbwrap: allow-drop` at the top of the file, or ";
        }

        var file = step.Direction == Direction.Up ? "file" : "down file";
        return $"put `-- dbwrap: allow-drop` at the top of the {file}, or ";
    }

    /// <summary>Formats the losses as in "users (2 rows) and audit.events (1 row)".</summary>
    private string ListTables(List<DataLoss> losses) => MessageText.List(losses.Select(DescribeLoss), MaxListedTables);

    private string DescribeLoss(DataLoss loss)
    {
        var name = loss.Table.Name;
        var isInDefaultSchema = name.Schema == database.Connection.Engine.DefaultSchema;
        return $"{(isInDefaultSchema ? name.Name : name.ToString())} ({MessageText.Count(loss.Rows, "row")})";
    }
}
