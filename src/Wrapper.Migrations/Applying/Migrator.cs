using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Evidence;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Applying;

/// <summary>
/// Applies or reverts migrations on one database. Commands such as <c>up</c>, <c>down</c> and <c>run</c> call <see cref="Run"/>, which
/// acquires the migration lock and executes a plan. A plan is a list of <see cref="PlannedMigration"/> objects, one for each migration.
/// </summary>
public sealed record Migrator(MigrationLock Lock, ApplyOptions Options)
{
    private const int MaxLostConnections = 6;

    // A timeout of zero would mean "wait for ever", so this is the shortest possible wait.
    private static readonly TimeSpan ShortestLockTimeout = TimeSpan.FromMilliseconds(1);

    /// <summary>
    /// The user's extra commands, which run before and after the migrations. (They are unrelated to <see cref="PlannedMigration"/>.) The
    /// value
    /// is null when migrations are reverted. Then no commands and no SQL callbacks run, even if some are pending.
    /// </summary>
    public LockedSteps? Steps { get; init; } = new LockedSteps();

    /// <summary>How long each single migration is allowed to run. Zero means no limit.</summary>
    public TimeSpan MigrationTimeout { get; init; }

    /// <summary>The check that a pending migration has not run before. It is null for a database that is known to be new.</summary>
    public RerunCheck? Reruns { get; init; }

    public Connector Connector => Lock.Connector;

    public StateReader Reader => Lock.Reader;

    public RunContext Context => Lock.Context;

    /// <summary>
    /// Creates a migrator for a scratch database, which is a temporary database that will be thrown away. The new migrator logs
    /// nothing, runs none of the user's commands, and lets migrations drop tables that have rows.
    /// </summary>
    public Migrator ForScratchDatabase(IDatabase scratchDatabase, MigrationFolder folder)
    {
        var connector = new Connector(scratchDatabase, Context.WithoutOutput())
        {
            WaitTimeout = Connector.WaitTimeout,
            WriteLockTimeout = Lock.Timeout,
        };
        var reader = new StateReader(folder with { AllowsOutOfOrder = true }, Reader.CustomTableName);
        var migrationLock = new MigrationLock(connector, reader, Lock.Timeout);
        var options = Options with { Guard = new GuardOptions(GuardMode.Off, []) };
        return new Migrator(migrationLock, options);
    }

    /// <summary>Reads the files of a plan without running them. Throws if a file certainly cannot run.</summary>
    /// <param name="isLockTransactionScoped">Whether the lock lasts for only one transaction, as it does behind PgBouncer.</param>
    /// <returns>The same steps.</returns>
    public IReadOnlyList<PlannedMigration> CheckFiles(
        DatabaseStatus status,
        IReadOnlyList<PlannedMigration> steps,
        bool isLockTransactionScoped = false
    )
    {
        var preflight = new Preflight(status, Context, Options.ChooseProgramRunner, isLockTransactionScoped);
        foreach (var step in steps)
        {
            preflight.Check(step);
        }

        return steps;
    }

    /// <summary>Throws if there is evidence that one of the migrations has run before. This method takes no lock and only reads.</summary>
    public void RefuseReruns(IReadOnlyList<PlannedMigration> steps)
    {
        if (steps.Count == 0)
        {
            return;
        }

        // Connect to the URL for migrations (DatabaseAccess.Write selects it), but only for reading. So no database is created.
        var connector = Connector with { Database = Connector.GetDatabaseFor(DatabaseAccess.Write), CreatesMissingDatabase = false };
        connector.Read(connection => Reruns?.RefuseReruns(connection, Reader, steps, Context), DatabaseAccess.Read);
    }

    /// <summary>Takes the migration lock and executes a plan. If the connection is lost, the plan is made and executed again.</summary>
    /// <param name="plan">Chooses the migrations to run from the status that was read under the lock.</param>
    /// <param name="approvePlan">Is called under the lock before anything changes, and throws in order to refuse the plan.</param>
    /// <param name="openConnection">A writable connection to use first. This method disposes the connection.</param>
    /// <returns>The migrations that this process has applied or reverted.</returns>
    public IReadOnlyList<PlannedMigration> Run(
        PlanFunction plan,
        Action<LockedDatabase, IReadOnlyList<PlannedMigration>>? approvePlan = null,
        IConnection? openConnection = null
    )
    {
        using var timeLimit = new TimeLimit(Context, MigrationTimeout);
        var migrationLock = Lock;
        if (MigrationTimeout != TimeSpan.Zero)
        {
            // A connection can be cancelled only by the token that it was opened with, so the time limit needs a new connection.
            openConnection?.Dispose();
            openConnection = null;
            var limitedConnector = Connector with { Context = timeLimit.Context };
            migrationLock = Lock with { Connector = limitedConnector };
        }

        var run = new MigratorRun(this, plan, approvePlan, timeLimit);
        try
        {
            migrationLock.RunUnderLock(run.Migrate, MaxLostConnections, openConnection, run.IsLockStillNeeded);
        }
        catch (Exception error) when (timeLimit.HasExpired && error is OperationCanceledException or DatabaseException)
        {
            throw timeLimit.CreateTimeoutError("A migration");
        }

        return run.CompletedSteps;
    }

    /// <summary>
    /// Stores missing checksums in the journal (the <c>dbwrap_log</c> table), so that dbwrap can notice later edits of the files. A
    /// checksum is missing if another tool has applied the file and has not recorded one. This method does not wait for a lock.
    /// </summary>
    /// <returns>Whether the checksums were stored.</returns>
    public bool TryStoreMissingChecksums()
    {
        try
        {
            // Despite its name, TryRead can write. It connects once, calls the function, and returns false after a database error.
            return Connector.TryRead(TryStoreChecksums, DatabaseAccess.Write);
        }
        catch (WrapperException error)
        {
            Context.Log.Debug("The checksums were not recorded in {Journal}: {Reason}", StateTables.JournalName, error.Message);
            return false;
        }
    }

    private bool TryStoreChecksums(IConnection connection)
    {
        // The caller disposes the connection, which releases the lock.
        var migrationLock = Lock with { Timeout = ShortestLockTimeout };
        var database = migrationLock.TryAcquire(connection);
        if (database is null)
        {
            return false;
        }

        var checksumWrites = HistoryEditor.BuildChecksumWrites(database);
        database.PrepareTablesAndWrite(withHistory: false, checksumWrites);
        return true;
    }
}
