using Serilog.Events;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>
/// The work of one call of <see cref="Migrator.Run"/>: makes a plan and executes it under the migration lock. A plan is a list of steps,
/// and each step applies or reverts one migration. After a lost connection, <see cref="MigrationLock.RunUnderLock"/> acquires the lock
/// again and calls <see cref="Migrate"/> again. Each call makes a new plan from the current status, so a committed migration never runs
/// twice.
/// </summary>
/// <param name="approvePlan">Throws in order to refuse a plan. Null accepts every plan.</param>
/// <param name="timeLimit">Limits the time of each single migration.</param>
internal sealed class MigratorRun(
    Migrator migrator,
    PlanFunction plan,
    Action<LockedDatabase, IReadOnlyList<PlannedMigration>>? approvePlan,
    TimeLimit timeLimit
)
{
    private readonly List<PlannedMigration> completedSteps = [];
    private bool hasLoggedStart;

    /// <summary>The migrations that this process has applied or reverted so far.</summary>
    public IReadOnlyList<PlannedMigration> CompletedSteps => completedSteps;

    /// <summary>Tells whether any work is left. This is asked while another process holds the lock and might be doing the work.</summary>
    public bool IsLockStillNeeded(IConnection connection)
    {
        var status = migrator.Reader.ReadStatus(connection);
        var steps = MakeAndAnnouncePlan(status);
        return HasWork(status, steps);
    }

    /// <summary>Checks the plan, and then runs the user's commands and the migrations in their order.</summary>
    public void Migrate(LockedDatabase database)
    {
        var status = database.Status;
        var steps = MakeAndAnnouncePlan(status);
        if (!HasWork(status, steps))
        {
            return;
        }

        CheckPlan(database, status, steps);

        // migrator.Steps are the user's extra commands, such as one that loads seed data. They are null for a plan that reverts.
        var commandRunner = migrator.Steps is null ? null : new LockedStepRunner(database, migrator.Steps, migrator.Options.DdlLockTimeout);
        if (steps.Count > 0 && commandRunner is not null)
        {
            var hasRunCommands = commandRunner.RunDueSteps(JournalAction.BeforeMigrate);
            if (hasRunCommands)
            {
                // The user's commands might have changed anything, even the list of applied migrations.
                database.Refresh();
                steps = plan(database.Status);
            }
        }

        if (steps.Count > 0)
        {
            LogStart();
            var executor = new PlanExecutor(database, steps, migrator.Options, commandRunner, timeLimit, completedSteps.Add);
            executor.Execute();
        }

        // An earlier run might have left commands pending, so these two calls are needed even if no migration has run.
        commandRunner?.RunPendingSteps();
        commandRunner?.RunDueSteps(JournalAction.Seed);
    }

    private IReadOnlyList<PlannedMigration> MakeAndAnnouncePlan(DatabaseStatus status)
    {
        var steps = plan(status);
        var migrationNames = steps.Select(step => step.Migration.Name).ToList();
        migrator.Context.ReportPlan(migrationNames);
        return steps;
    }

    private bool HasWork(DatabaseStatus status, IReadOnlyList<PlannedMigration> steps)
    {
        if (steps.Count > 0 || status.HasHalfRunMigration)
        {
            return true;
        }

        return migrator.Steps is not null && migrator.Steps.DescribeOutstandingSteps(status).Any();
    }

    /// <summary>Runs all checks of the plan, and throws if one fails. The database has not been changed yet.</summary>
    private void CheckPlan(LockedDatabase database, DatabaseStatus status, IReadOnlyList<PlannedMigration> steps)
    {
        approvePlan?.Invoke(database, steps);
        RefuseAbandonedMigrations(status, steps);

        var isLockTransactionScoped = database.Connection.Lock is ITransactionScopedLock;
        migrator.CheckFiles(status, steps, isLockTransactionScoped);
        migrator.Reruns?.RefuseReruns(database.Connection, migrator.Reader, steps, migrator.Context);
    }

    /// <summary>
    /// Throws if a migration is half-run (only partly committed) and this plan would not continue that migration. This process holds
    /// the lock, so no other process can still be working on the migration.
    /// </summary>
    private static void RefuseAbandonedMigrations(DatabaseStatus status, IReadOnlyList<PlannedMigration> steps)
    {
        var abandonedEntries = status.HalfRunEntries.Where(entry => !IsContinuedByPlan(entry, steps));
        var halfRunProblems = abandonedEntries.Select(entry => HistoryValidator.CreateHalfRunError(entry));

        // A dirty version is one that another migration tool began and did not finish.
        var dirtyVersionProblems = HistoryValidator.FindDirtyVersions(status);
        HistoryValidator.ThrowIfAny(dirtyVersionProblems.Concat(halfRunProblems));
    }

    private static bool IsContinuedByPlan(JournalEntry halfRunEntry, IReadOnlyList<PlannedMigration> steps) =>
        steps.Any(step => step.Migration.Version == halfRunEntry.Version && step.Direction == halfRunEntry.Direction);

    /// <summary>Logs that the migrations begin. After a lost connection, the line is repeated only in the debug log.</summary>
    private void LogStart()
    {
        var level = hasLoggedStart ? LogEventLevel.Debug : LogEventLevel.Information;
        migrator.Context.Log.Write(level, "Running database migrations");
        hasLoggedStart = true;
    }
}
