using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// Stops a migration that would drop or truncate a table with rows. The migration file or the operator can allow such a loss. One instance
/// serves all migrations of one run. It decides which transactions must be watched, and creates a <see cref="DataLossDetector"/> for each
/// of them. The detector counts the rows. It also runs any <see cref="FinalBatchCheck"/>. Such a check verifies that a background migration
/// has converted all rows, just before a later migration drops the old data.
/// </summary>
/// <param name="install">
/// Is set only when migrations run on a database for the first time. That run is allowed to remove the rows that it has inserted itself.
/// </param>
public sealed class DataGuard(LockedDatabase database, GuardOptions options, FreshInstall? install)
{
    private readonly GuardMode mode = options.Mode ?? (database.Folder.Format.RefusesDataLossByDefault ? GuardMode.Refuse : GuardMode.Warn);

    /// <summary>The final checks of finished background migrations that have not been assigned to a later migration yet.</summary>
    private readonly List<FinalBatchCheck> waitingChecks = [];

    /// <summary>The last migration to which final checks were assigned. A second attempt at that migration gets the same checks.</summary>
    private StoppingPoint? stoppingPoint;

    /// <summary>The changes of the last script that was watched. A file with many transactions needs them for each transaction.</summary>
    private ScriptChanges? lastScriptChanges;

    private bool IsOff => mode == GuardMode.Off || (install is not null && install.GuardsNothing);

    /// <summary>Creates the detector for a Python migration, whose SQL is not known in advance. Null if it needs no watching.</summary>
    public DataLossDetector? CreateDetector(PlannedMigration step, PythonBody body)
    {
        if (IsOff || IsAllowed(step, body))
        {
            return null;
        }

        var changes = TransactionChanges.OfProgram(body.Source, database.Connection.Engine.Syntax);
        return new DataLossDetector(changes, IsGuarded, new DataLossReporter(database, step, mode));
    }

    /// <summary>Creates the detector for one transaction of a SQL migration. Null if the transaction needs no watching.</summary>
    public DataLossDetector? CreateDetector(PlannedMigration step, MigrationBody body, SqlScript script, CommitUnit unit)
    {
        if (unit.Body.Count == 0 || IsOff)
        {
            return null;
        }

        // A first run guards only the tables that existed before the run. If this transaction renames such a table, the new name must be
        // guarded too. unit.Body contains the transaction's statements, and Start and End are offsets in the file.
        var start = unit.Body[0].Start;
        install?.FollowRenames(GetChanges(script).FindChanges(start, unit.Body[^1].End));

        var isAllowed = IsAllowed(step, body);
        var finalChecks = TakeFinalChecks(step, script, unit);
        var mightLoseGuardedRows = !isAllowed && unit.Body.Select(script.Analyze).Any(MayLoseRows);
        if (finalChecks.Count == 0 && !mightLoseGuardedRows)
        {
            return null;
        }

        var scriptChanges = GetChanges(script);
        var changes = new TransactionChanges(scriptChanges, unit.Body);
        return new DataLossDetector(changes, IsGuardedInThisUnit, new DataLossReporter(database, step, mode)) { FinalChecks = finalChecks };

        // A file is allowed to drop a table that one of its own earlier transactions has created.
        bool IsGuardedInThisUnit(TableSnapshot table) => !isAllowed && IsGuarded(table) && !scriptChanges.HasCreated(table, start);
    }

    /// <summary>
    /// Stores the final check of a background migration. The check runs in the next migration that depends on that background migration.
    /// </summary>
    internal void AddFinalCheck(FinalBatchCheck check) => waitingChecks.Add(check);

    /// <summary>
    /// Throws or warns if row-level security might hide rows from a background migration. That migration might only seem to be finished.
    /// </summary>
    /// <param name="tables">The tables in which rows might be hidden.</param>
    internal void JudgeHiddenRows(PlannedMigration step, MigrationBody body, IReadOnlyList<string> tables)
    {
        if (tables.Count == 0 || mode == GuardMode.Off || IsAllowed(step, body))
        {
            return;
        }

        var problem =
            $"There is no telling whether {step.Migration.Path} has finished: "
            + $"row-level security may hide rows of {MessageText.List(tables)} from its batch";
        if (mode == GuardMode.Refuse)
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{problem}.",
                "Set --migration-url to a login with BYPASSRLS. "
                    + $"If the policies show this one every row that it has to change, pass --allow-drop {step.Migration.Version}."
            );
        }

        database.Context.Log.Warning("{Problem}", problem);
    }

    private static bool MayLoseRows(StatementAnalysis analysis) =>
        analysis.MayRemoveTable || analysis.Operations.OfType<WriteRows>().Any(write => write.DeletesAllRows);

    private ScriptChanges GetChanges(SqlScript script)
    {
        if (lastScriptChanges is null || lastScriptChanges.Script != script)
        {
            lastScriptChanges = new ScriptChanges(script);
        }

        return lastScriptChanges;
    }

    /// <summary>Returns the final checks that must run in this transaction.</summary>
    private List<FinalBatchCheck> TakeFinalChecks(PlannedMigration step, SqlScript script, CommitUnit unit)
    {
        var directives = step.Migration.Directives;
        if (step.Direction != Direction.Up || directives.IsBackground || directives.RequiredBackgroundVersions.Count == 0)
        {
            return [];
        }

        if (stoppingPoint is null || stoppingPoint.Step != step)
        {
            var checks = waitingChecks.FindAll(check => directives.RequiredBackgroundVersions.Contains(check.Migration.Version));
            waitingChecks.RemoveAll(checks.Contains);
            stoppingPoint = new StoppingPoint(step, checks);
        }

        // The checks run only in the file's first transaction. Once a part of the file has committed, the batch of the background
        // migration might no longer fit the schema.
        // Opening contains this transaction's BEGIN and similar statements. If nothing else comes earlier, it is the first.
        var earlierStatements = script.Statements.TakeWhile(statement => statement != unit.Body[0]);
        var isFirstTransaction = earlierStatements.All(unit.Opening.Contains);
        return isFirstTransaction ? stoppingPoint.Checks : [];
    }

    private bool IsGuarded(TableSnapshot table) => install is null || install.Guards(table);

    /// <summary>Whether the file or the operator allows the migration to remove rows.</summary>
    private bool IsAllowed(PlannedMigration step, MigrationBody body)
    {
        // A directive is a comment such as "-- dbwrap: allow-drop". In a SQL migration, the directives of the up file do not apply to the
        // down file. A Python migration has one file, so its directives apply to both directions.
        var migration = step.Migration;
        var directiveApplies = step.Direction == Direction.Up || body is PythonBody;
        if (body.AllowsDrop || (migration.Directives.AllowsDrop && directiveApplies))
        {
            return true;
        }

        var allowedVersions = options.AllowDrop.Select(database.Folder.Format.NormalizeVersion);
        return allowedVersions.Contains(migration.Version) || options.AllowDrop.Contains(migration.Name);
    }

    /// <summary>A migration that requires background migrations to be complete, and the final checks of those migrations.</summary>
    private sealed record StoppingPoint(PlannedMigration Step, List<FinalBatchCheck> Checks);
}
