using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// A condition that one database must meet before the application starts. The class checks the condition, and migrates or waits until it is
/// met. This base class requires only that the database answers. The subclasses also require that the migrations are applied.
/// </summary>
/// <remarks>
/// <para>
/// <see cref="SchemaProof"/> first calls <see cref="Check"/>, which reads the database without a lock. It passes the result to <see
/// cref="Satisfy"/>. This process might have pending work: migrations or extra commands that it has to run itself. In that case <see
/// cref="Satisfy"/> runs that work and checks again. If something is still missing, it waits for another process or for a replica, and
/// keeps checking.
/// </para>
/// <para>
/// The class keeps two things true. First, only a check can satisfy the requirement; it is never enough that the migrations reported
/// success. Second, this process migrates at most once. If the check after the migrations does not show them, the check might be
/// reading the wrong table, and a second run could apply the same migrations twice.
/// </para>
/// </remarks>
public class SchemaRequirement(MigrationLock migrationLock, WaitOptions waitOptions)
{
    /// <summary>The lock that lets only one process at a time migrate this database.</summary>
    public MigrationLock Lock => migrationLock;

    public Connector Connector => migrationLock.Connector;

    public RunContext Context => migrationLock.Context;

    /// <summary>
    /// The check for <c>--check-drift</c>, which compares the real schema with the expected schema. It is null if the flag is not set.
    /// </summary>
    public StartupDriftCheck? DriftCheck { get; set; }

    /// <summary>The user that migration programs run as (<c>--migrate-user</c>), or null if that is dbwrap's own user.</summary>
    public UserAccount? MigrateUser { get; init; }

    /// <summary>
    /// Conditions that have not been evaluated yet, such as <c>--migrate-if file:/data/primary</c>. They decide whether this process
    /// migrates or waits. The value is null if there are none.
    /// </summary>
    public ConditionalRole? ConditionalRole { get; set; }

    /// <summary>Whether this process has called <see cref="Migrate"/>. Another process might still have done the actual work.</summary>
    internal bool HasMigrated { get; private set; }

    /// <summary>Evaluates the conditions of <see cref="ConditionalRole"/>.</summary>
    /// <returns>This requirement if the conditions are met or there are none. Otherwise, a requirement that does not migrate.</returns>
    internal SchemaRequirement ResolveConditionalRole()
    {
        if (ConditionalRole is null)
        {
            return this;
        }

        // The program of a condition might query the database, so first wait until the database answers. An empty read does that.
        Connector.Read(_ => true);

        var unmetReason = ConditionalRole.Conditions.FindUnmetReason(Context);
        if (unmetReason is null)
        {
            return this;
        }

        return ConditionalRole.CreateWaitingRequirement(unmetReason);
    }

    /// <summary>Reads the database, and reports what is missing. If the database is not up yet, the read waits for it.</summary>
    /// <param name="connection">A connection through the application's own URL.</param>
    internal virtual SchemaCheckResult Check(PollingConnection connection) => connection.Read(_ => SchemaCheckResult.Satisfied);

    /// <summary>
    /// Throws if the pending work is sure to be refused. With several databases, <see cref="SchemaProof"/> validates all of them before
    /// it changes any.
    /// </summary>
    internal virtual void Validate(SchemaCheckResult result) { }

    /// <summary>Migrates or waits, until a check finds that nothing is missing.</summary>
    /// <param name="result">The result of the check that has just been made.</param>
    /// <returns>The result of the last check, which is always satisfied.</returns>
    internal SchemaCheckResult Satisfy(SchemaCheckResult result, PollingConnection connection)
    {
        if (result.HasPendingWork && !HasMigrated)
        {
            HasMigrated = true;
            var writeConnection = TakeConnectionForWriting(connection);
            Migrate(writeConnection);
            result = Check(connection);
        }

        if (result.IsSatisfied)
        {
            return result;
        }

        if (result.HasPendingWork && !result.IsFromReplica)
        {
            // This process has already migrated. Waiting cannot help, and migrating again could apply the migrations twice.
            throw CreateWorkNotVisibleError(result);
        }

        var wait = new SchemaWait(Lock, waitOptions, result);
        while (!result.IsSatisfied)
        {
            wait.Pause(result, connection);
            result = Check(connection);
        }

        return result;
    }

    /// <summary>Makes the last checks and logs the outcome. It is called when nothing is missing in any of the databases.</summary>
    internal virtual void Finish(SchemaCheckResult result) { }

    /// <summary>Takes the migration lock, and does the pending work.</summary>
    /// <param name="writeConnection">
    /// An open connection on which the lock can be taken, or null if a new connection is needed. This method must dispose it.
    /// </param>
    protected virtual void Migrate(IConnection? writeConnection) => writeConnection?.Dispose();

    /// <summary>
    /// Searches the journal (the table <c>dbwrap_log</c>) for a failed step. A step is a command or an SQL file that runs before or after
    /// the migrations, such as a <c>before-migrate</c> command. The failure no longer counts once any later step or migration has been
    /// tried.
    /// </summary>
    /// <returns>The journal's row for the failure, or null if there is none.</returns>
    protected static JournalEntry? FindFailedStep(DatabaseStatus status)
    {
        var lastAttempt = status.JournalEntries.LastOrDefault(entry => IsStep(entry) || IsMigration(entry));
        if (lastAttempt is not null && IsStep(lastAttempt) && lastAttempt.Outcome == JournalOutcome.Failed)
        {
            return lastAttempt;
        }

        return null;
    }

    private static bool IsStep(JournalEntry entry) => entry.Action is JournalAction.BeforeMigrate or JournalAction.AfterMigrate;

    private static bool IsMigration(JournalEntry entry) => entry.Action is JournalAction.Migrate or JournalAction.ExternalMigrator;

    /// <summary>Reuses the connection of the last check for the migrations, which avoids a second login.</summary>
    /// <returns>The connection, or null if it cannot be used for migrating. In that case the connection is closed.</returns>
    private IConnection? TakeConnectionForWriting(PollingConnection pollingConnection)
    {
        var connection = pollingConnection.DetachConnection();
        if (connection is null)
        {
            return null;
        }

        // With --migration-url, the migrations need a connection through that URL instead.
        var hasMigrationUrl = Connector.MigrationDatabase is not null;
        if (connection.IsWritable && !hasMigrationUrl)
        {
            return connection;
        }

        connection.Dispose();
        return null;
    }

    /// <summary>
    /// Creates the error for this case: the process has run the migrations, but the next check still reports them as pending.
    /// </summary>
    private WrapperException CreateWorkNotVisibleError(SchemaCheckResult result) =>
        new(
            ExitCode.InvalidMigrations,
            $"The migrator has nothing left to do, and yet {Connector.Database.Description} still shows "
                + $"{MessageText.List(result.Missing)} as to be done.",
            "Check that --url and --migration-url name one database and schema, that no migration changes the history table, "
                + "and that no other release is migrating. `dbwrap history` shows what ran."
        );
}
