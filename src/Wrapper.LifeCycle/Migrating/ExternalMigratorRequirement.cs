using Wrapper.LifeCycle.Programs;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Requires that a database has been migrated by the user's tool, such as Django or Alembic. The application starts only when this
/// requirement is satisfied. dbwrap reads no migration folder here. It runs <c>--check-command</c> to learn whether the schema is current,
/// and <c>--migrate-command</c> to make it current.
/// </summary>
/// <remarks>
/// <para>
/// There are two ways to satisfy the requirement. Either this process has run the migrate command successfully, or the check command has
/// passed and no step is pending. A step is an extra command of the user, such as an <c>after-migrate</c> command.
/// </para>
/// <para>
/// dbwrap records each run of the migrate command in the journal, the table <c>dbwrap_log</c>. Reading the journal is cheap, but the check
/// command can be slow. So a waiting process reads the journal often, and runs the check when a new run has ended. It also repeats the
/// check from time to time, because someone might run the tool without dbwrap.
/// </para>
/// </remarks>
/// <param name="migrateCommand">The command that migrates, or null in a process that only waits.</param>
/// <param name="checkCommand">The command that checks, or null. Without a check, the migrate command runs at every start.</param>
public sealed class ExternalMigratorRequirement(
    MigrationLock migrationLock,
    WaitOptions waitOptions,
    ExternalCommand? migrateCommand,
    ExternalCommand? checkCommand
) : SchemaRequirement(migrationLock, waitOptions)
{
    private const int MaxLostConnections = 3;

    private readonly CheckCommandPoller check = new(checkCommand, migrationLock.Context);

    /// <summary>
    /// The latest run of the migrate command, as known at the time of the last check. If the journal shows a newer run, the check is
    /// repeated.
    /// </summary>
    private JournalEntry? lastCheckedRun;
    private bool hasCommandStarted;
    private bool hasCommandSucceeded;

    /// <summary>The user's steps that run under the migration lock, before and after the migrate command.</summary>
    public LockedSteps Steps { get; init; } = new();

    /// <summary>The command that migrates, or null in a process that only waits.</summary>
    public ExternalCommand? MigrateCommand => migrateCommand;

    internal override SchemaCheckResult Check(PollingConnection connection)
    {
        ExternalMigratorState state;
        if (check.HasRun)
        {
            state = CheckAgain(connection);
        }
        else
        {
            state = CheckForFirstTime(connection);
        }

        var missing = FindMissing(state);
        var failedRun = state.LastRun?.Outcome == JournalOutcome.Failed ? state.LastRun : null;
        return new SchemaCheckResult(missing)
        {
            HasPendingWork = migrateCommand is not null && missing.Count > 0 && !HasMigrated,
            Failure = FindFailedStep(state.Status) ?? failedRun,
        };
    }

    internal override void Finish(SchemaCheckResult result)
    {
        if (!hasCommandStarted)
        {
            Context.Log.Information("All migrations up to date");
        }
        else if (check.HasCommand && !check.HasPassed)
        {
            // The migrate command succeeded, but the check command still fails. Other processes that rely on the check will keep waiting.
            Context.Log.Warning(
                "The migrator has succeeded, but roles that wait for the check will not start: {Reason}",
                check.FailureReason
            );
        }
    }

    protected override void Migrate(IConnection? writeConnection) =>
        Lock.RunUnderLock(MigrateUnderLock, MaxLostConnections, writeConnection, IsLockStillNeeded);

    private ExternalMigratorState CheckForFirstTime(PollingConnection connection)
    {
        // This empty read waits until the database answers. The check command might run for a long time. So PrepareForPause closes the
        // connection if the server has few free connections.
        connection.Read(_ => true);
        connection.PrepareForPause();

        var usesMigrationUrl = migrateCommand is not null && Connector.MigrationDatabase is not null;
        if (usesMigrationUrl)
        {
            // Throw unless --migration-url leads to the same database as the application's URL.
            Connector.Read(writeConnection => Lock.RequireSameDatabase(writeConnection, history: null), DatabaseAccess.Write);
        }

        // The order matters. The process that migrates records its pending steps before it runs the migrate command. So if the check has
        // passed, a read after the check is sure to show those steps. A read before the check could miss them.
        check.Run(lockConnection: null);
        var state = connection.Read(ReadState);
        lastCheckedRun = state.LastRun;
        return state;
    }

    private ExternalMigratorState CheckAgain(PollingConnection connection)
    {
        var state = connection.Read(ReadState);
        connection.PrepareForPause();

        var hasNewRunEnded = state.LastRun != lastCheckedRun && !state.IsToolRunning;
        if (!hasNewRunEnded && !check.IsRetryDue)
        {
            return state;
        }

        RunCheckAfter(state.LastRun, lockConnection: null);
        if (check.HasPassed && !hasCommandSucceeded)
        {
            // As in the first check, only a read that follows the check is sure to show another process's pending steps.
            return connection.Read(ReadState);
        }

        return state;
    }

    /// <summary>
    /// Returns whether this process still has work to do. It is called while this process waits for the lock. So after another process has
    /// migrated, all waiting processes can run their checks at once. Under the lock, they would have to run them one after the other.
    /// </summary>
    private bool IsLockStillNeeded(IConnection connection)
    {
        var state = ReadState(connection);
        var hasNewRunSucceeded = state.LastRun?.Outcome == JournalOutcome.Succeeded && state.LastRun != lastCheckedRun;
        if (hasNewRunSucceeded)
        {
            RunCheckAfter(state.LastRun, lockConnection: null);
        }

        if (!check.HasPassed)
        {
            return true;
        }

        if (hasNewRunSucceeded)
        {
            // The check has just run, and only a read after the check is sure to show the pending steps.
            state = ReadState(connection);
        }

        return FindPendingSteps(state).Count > 0;
    }

    /// <summary>Runs the migrate command if that is needed, and then the steps. It is called again if the lock is lost.</summary>
    private void MigrateUnderLock(LockedDatabase database)
    {
        // Only a process with a migrate command has pending work, so the command is not null.
        var command = migrateCommand!;

        // If the database is a file, dbwrap's open transaction would block the tool. Flush commits that transaction, and does not release
        // the migration lock.
        database.RetryOnLockConflict(command.Name, database.Connection.Scripts.Flush);

        // Some tools refuse their first run on a schema that has any table. So the journal is not created before the tool has run. Until
        // then, its facts are kept in markers, which are database objects other than tables.
        // The TimeSpan argument limits the wait for a table's lock. Zero means no limit.
        var stepRunner = new LockedStepRunner(database, Steps, TimeSpan.Zero) { MayCreateJournal = false };
        var journal = new ExternalMigratorJournal(database, stepRunner, command.Name);
        var isSchemaCurrent = CheckUnderLock(database.Connection);
        if (!isSchemaCurrent)
        {
            stepRunner.RunDueSteps(JournalAction.BeforeMigrate);
            RunMigrateCommand(command, journal, database.Connection);
        }

        journal.MoveMarkersIntoJournal();

        // Run the pending after-migrate steps, which might be left over from an earlier start, and then the seed steps.
        stepRunner.RunPendingSteps();
        stepRunner.RunDueSteps(JournalAction.Seed);
    }

    /// <summary>
    /// Returns whether the schema is current. Another process might have migrated while this process waited for the lock.
    /// </summary>
    private bool CheckUnderLock(IConnection lockConnection)
    {
        if (hasCommandSucceeded || check.HasPassed)
        {
            return true;
        }

        JournalEntry? lastRun = null;
        if (check.HasCommand)
        {
            lastRun = ReadState(lockConnection).LastRun;
        }

        RunCheckAfter(lastRun, lockConnection);
        return check.HasPassed;
    }

    private void RunMigrateCommand(ExternalCommand command, ExternalMigratorJournal journal, IConnection lockConnection)
    {
        if (!hasCommandStarted)
        {
            hasCommandStarted = true;
            Context.Log.Information("Running database migrations");
        }

        Context.ReportActivity(Phase.Migrating, $"Running {command.Name}");
        journal.RecordRun(() => command.RunAsMigrator(Context, lockConnection));

        hasCommandSucceeded = true;
        check.SkipPause();
        Context.Log.Information("Finished {Program}", command.Name);
    }

    /// <summary>
    /// Runs the check command, and remembers <paramref name="lastRun"/> as the latest run of the migrate command before this check.
    /// </summary>
    private void RunCheckAfter(JournalEntry? lastRun, IConnection? lockConnection)
    {
        check.Run(lockConnection);
        lastCheckedRun = lastRun;
    }

    private ExternalMigratorState ReadState(IConnection connection)
    {
        var status = Lock.Reader.ReadStatus(connection, wholeJournal: true);
        if (status.State.Tables.Journal.Exists)
        {
            return ExternalMigratorState.FromJournal(status);
        }

        var markers = JournalMarkers.Read(connection, status);
        if (markers.HasPendingSteps || markers.FailedRun is not null)
        {
            return new ExternalMigratorState(status, markers.FailedRun, markers.HasPendingSteps);
        }

        if (check.HasPassed)
        {
            // The application is about to start, so read the journal once more. Between the two reads above, the migrating process might
            // have moved its markers into a new journal. The first read would then have seen no journal, and the second no markers. So both
            // would have missed the pending steps.
            status = Lock.Reader.ReadStatus(connection, wholeJournal: true);
        }

        return ExternalMigratorState.FromJournal(status);
    }

    /// <summary>Describes what the application still has to wait for. The list is empty if the requirement is satisfied.</summary>
    private List<string> FindMissing(ExternalMigratorState state)
    {
        if (check.HasPassed || hasCommandSucceeded)
        {
            return FindPendingSteps(state);
        }

        return [$"the schema: {check.FailureReason}"];
    }

    private List<string> FindPendingSteps(ExternalMigratorState state)
    {
        var pendingSteps = new List<string>();
        if (hasCommandSucceeded)
        {
            // This process has run its own steps. Any step that is pending now belongs to a later run of another process.
            return pendingSteps;
        }

        if (state.HasPendingStepsMarker)
        {
            pendingSteps.Add(JournalAction.PendingStepsEntryName);
        }

        pendingSteps.AddRange(Steps.DescribeOutstandingSteps(state.Status));
        return pendingSteps;
    }
}
