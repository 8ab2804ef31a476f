using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Requires that the migrations of a folder are applied before the application starts. They are applied if the history (the table of
/// applied migrations) lists them. A process that has <see cref="MigrationOptions"/> is a migrator, and applies the missing migrations
/// itself. Any other process waits for a migrator.
/// </summary>
/// <remarks>
/// Three more things keep the application from starting:
/// <list type="bullet">
/// <item>A half-run migration. Only some of its statements have committed.</item>
/// <item>A pending step. That is an extra command of the user, such as <c>after-migrate</c>, that has not succeeded yet.</item>
/// <item>A <see cref="RequiredVersion"/> that is not applied.</item>
/// </list>
/// Half-run migrations, pending steps and failures are recorded in the journal, which is the table <c>dbwrap_log</c>. A <see
/// cref="PlannedMigration"/> is not such a step. It is one migration with its direction, up or down.
/// </remarks>
public sealed class FolderRequirement(MigrationLock migrationLock, WaitOptions waitOptions) : SchemaRequirement(migrationLock, waitOptions)
{
    private readonly FolderStatusReader statusReader = new(migrationLock);
    private bool hasTriedToRecordChecksums;

    /// <summary>How this process migrates, or null in a process that only waits.</summary>
    public FolderMigrationOptions? MigrationOptions { get; init; }

    /// <summary>The version that <c>--require</c> names, or null. It must be applied, even if the folder does not contain it.</summary>
    public string? RequiredVersion { get; set; }

    /// <summary>The schema checks that <c>dbwrap upgrade</c> wants to run after the migrations. It is null for other commands.</summary>
    public UpgradeChecks? UpgradeChecks { get; set; }

    /// <summary>The migrations that this process has applied or reverted.</summary>
    public IReadOnlyList<PlannedMigration> ExecutedSteps { get; private set; } = [];

    internal bool IsMigrator => MigrationOptions is not null;

    internal override SchemaCheckResult Check(PollingConnection connection)
    {
        var (status, isFromReplica) = statusReader.Read(connection, allowsMigrationUrl: IsMigrator);

        // Some differences, such as an applied file that has been edited, make dbwrap exit with an error. Neither migrating nor waiting
        // would help.
        var mismatches = HistoryValidator.FindMismatches(status, RequiredVersion);
        HistoryValidator.ThrowIfAny(mismatches);

        var missingMigrations = FindMissingMigrations(status);
        if (missingMigrations.Count == 0 && TryRecordChecksums(status))
        {
            // Storing the checksums was a write. The application may start only after a read that follows the last write, so check again.
            return Check(connection);
        }

        List<string> missingWork = [.. missingMigrations, .. FindPendingSteps(status)];

        // Show on the progress page what this process is going to run.
        Context.ReportPlan(IsMigrator ? missingWork : []);

        return new SchemaCheckResult([.. missingWork, .. FindMissingRequiredVersion(status)])
        {
            HasPendingWork = IsMigrator && missingWork.Count > 0,
            IsFromReplica = isFromReplica,
            Failure = UpgradeRefusal.Find(status) ?? FindFailedStep(status) ?? FindFailedMigration(status),
            Status = status,
        };
    }

    internal override void Validate(SchemaCheckResult result)
    {
        Context.ReportPlan(result.Missing);
        if (!result.HasPendingWork || MigrationOptions is null)
        {
            return;
        }

        // The result comes from Check, which always sets Status.
        var status = result.Status!;
        if (Connector.MigrationDatabase is not null)
        {
            // The migrations will run through --migration-url, so validate them against what that connection sees.
            status = statusReader.ReadThroughMigrationUrl();
        }

        MigrationOptions.Validate(status);
    }

    internal override void Finish(SchemaCheckResult result)
    {
        // The result comes from Check, which always sets Status.
        var status = result.Status!;
        HistoryValidator.LogWarnings(status, Context.Log);
        if (ExecutedSteps.Count == 0)
        {
            // After a command such as `dbwrap up --to 5`, later migrations are still pending.
            var hasPendingMigrations = status.PendingBeforeStart.Any();
            Context.Log.Information(hasPendingMigrations ? "Nothing to do for that version" : "All migrations up to date");
        }

        var upgradeChecks = UpgradeChecks ?? MigrationOptions?.ReleasePolicy?.ApprovedUpgrade;
        upgradeChecks?.CheckAfterUpgrade();
    }

    protected override void Migrate(IConnection? writeConnection)
    {
        // Only a migrator has pending work, so MigrationOptions is not null.
        ExecutedSteps = MigrationOptions!.Migrator.Run(MigrationOptions.Plan, CheckPlanUnderLock, writeConnection);
    }

    /// <summary>Throws if the planned migrations must not run. The migrator calls this method before it changes anything.</summary>
    private void CheckPlanUnderLock(LockedDatabase database, IReadOnlyList<PlannedMigration> steps)
    {
        Lock.RequireSameDatabase(database.Connection, database.HistoryLocation);
        MigrationOptions!.ReleasePolicy?.ApproveOrRefuse(database, steps);
    }

    /// <summary>
    /// Returns the names of the missing migrations. A migrator has to run them, and any other process has to wait for them.
    /// </summary>
    private List<string> FindMissingMigrations(DatabaseStatus status)
    {
        var migrations = status.PendingBeforeStart;
        if (MigrationOptions is not null)
        {
            migrations = MigrationOptions.Plan(status).Select(step => step.Migration);
        }

        var names = migrations.Select(migration => migration.Name).ToList();
        if (names.Count == 0 && status.HasHalfRunMigration)
        {
            names.Add("a half-run migration");
        }

        return names;
    }

    /// <summary>
    /// Stores the checksums of applied files in the journal, if the history belongs to a tool that keeps no checksums. dbwrap can then
    /// notice a later edit of those files. Only a migrator tries this, and only once.
    /// </summary>
    /// <returns>Whether the checksums were written.</returns>
    private bool TryRecordChecksums(DatabaseStatus status)
    {
        if (MigrationOptions is null || status.AppliedWithoutChecksum.Count == 0 || hasTriedToRecordChecksums)
        {
            return false;
        }

        hasTriedToRecordChecksums = true;
        return MigrationOptions.Migrator.TryStoreMissingChecksums();
    }

    private IEnumerable<string> FindPendingSteps(DatabaseStatus status)
    {
        if (MigrationOptions is not null)
        {
            return MigrationOptions.Migrator.Steps?.DescribeOutstandingSteps(status) ?? [];
        }

        // A waiting process does not know the migrator's steps. It sees only the journal rows that say that some steps are pending.
        var pendingStepsRow = status.PendingStepMarkers.FirstOrDefault(row => IsWithinRequiredVersion(row.Version, status));
        return pendingStepsRow is null ? [] : [pendingStepsRow.Name];
    }

    /// <summary>Describes <see cref="RequiredVersion"/> if that version is not applied. Otherwise the list is empty.</summary>
    private List<string> FindMissingRequiredVersion(DatabaseStatus status)
    {
        if (RequiredVersion is null)
        {
            return [];
        }

        var version = status.Folder.Format.NormalizeVersion(RequiredVersion);
        if (status.HasReachedVersion(version))
        {
            return [];
        }

        // Another schema of the search path might have a history table that belongs to another database user. This process has no migration
        // files to compare with that table. So dbwrap cannot determine whether the table belongs to this application, and the message
        // suggests --table.
        var tables = status.State.Tables;
        var mightHaveOtherHistory = status.Folder.Migrations.Count == 0 && !tables.History.Exists && tables.OtherLoginsTables.Count > 0;
        if (mightHaveOtherHistory)
        {
            var otherHistory = tables.OtherLoginsTables[0].History;
            var advice = $"if the history is {otherHistory.Schema}'s, pass --table {otherHistory.Schema}.{otherHistory.Name}";
            return [$"version {version} in the schema {tables.History.Schema} ({advice})"];
        }

        return [$"version {version}"];
    }

    /// <summary>
    /// Returns the journal's latest row for a failed migration that this process needs. Only the last attempt at each migration counts.
    /// </summary>
    private JournalEntry? FindFailedMigration(DatabaseStatus status) =>
        status.JournalEntries.LastOrDefault(entry => IsUnresolvedFailure(entry, status) && IsNeededByThisProcess(entry, status));

    private static bool IsUnresolvedFailure(JournalEntry entry, DatabaseStatus status)
    {
        var isFailure = entry is { Action: JournalAction.Migrate, Outcome: JournalOutcome.Failed, Direction: Direction.Up };
        return isFailure && !status.IsApplied(entry.Version) && status.FindLastFailure(entry.Version) == entry;
    }

    private bool IsNeededByThisProcess(JournalEntry failure, DatabaseStatus status)
    {
        if (RequiredVersion is not null)
        {
            return IsWithinRequiredVersion(failure.Version, status);
        }

        // The failure counts only if this process has exactly the file that failed. A different checksum means that the failure came from
        // another release, and this release's file might be fixed. The failed file can also be the squashed baseline, which is one script
        // that replaces many old migrations.
        var migration = status.Folder.Graph.Find(failure.Version);
        var squashedBaseline = status.Folder.SquashedBaseline?.Script;
        return failure.Checksum == migration?.Checksum || failure.Checksum == squashedBaseline?.Checksum;
    }

    /// <summary>Whether a version is at most <see cref="RequiredVersion"/>. It is true if no version is required.</summary>
    private bool IsWithinRequiredVersion(string version, DatabaseStatus status)
    {
        if (RequiredVersion is null)
        {
            return true;
        }

        var requiredVersion = status.Folder.Format.NormalizeVersion(RequiredVersion);
        return status.VersionComparer.Compare(version, requiredVersion) <= 0;
    }
}
