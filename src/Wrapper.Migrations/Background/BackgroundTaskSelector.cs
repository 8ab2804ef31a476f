using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Chooses which background migration the <see cref="BackgroundRunner"/> works on next. A background migration repeats one batch of SQL
/// until the batch changes no more rows. The choice is made before every batch, because other processes can change the database between two
/// batches.
/// </summary>
/// <param name="batchPause">This process's pause between two batches.</param>
internal sealed class BackgroundTaskSelector(ILogger log, TimeSpan batchPause)
{
    // This process will not run these migrations again, because they have failed or another process has reverted them.
    private readonly HashSet<string> abandonedVersions = [];

    // This process has finished these migrations: their last batch changed no row.
    private readonly HashSet<string> finishedVersions = [];

    // These two fields describe the database as the latest call of SelectNext saw it.
    private List<BackgroundMigrationStatus> migrationStatuses = [];
    private bool isNothingApplied;

    // The id of the last row in the journal (the dbwrap_log table) when this process began. The value is null before the first read.
    private long? lastJournalIdAtStart;

    /// <summary>Chooses the next task from a status that was just read.</summary>
    /// <returns>The task, or null if nothing is left that this process can do.</returns>
    public BackgroundTask? SelectNext(IConnection connection, DatabaseStatus status)
    {
        // Stop if the files do not match the database, for example because an applied file has been edited.
        HistoryValidator.ThrowIfAny(HistoryValidator.FindMismatches(status));
        migrationStatuses = BackgroundMigrationStatus.ListAll(status);
        isNothingApplied = status.HasNothingApplied;
        AbandonRevertedMigrations(connection, status);

        var candidates = migrationStatuses.FindAll(CanRunNow);

        // A migration is "claimed" while another process is running its batches. The caller then waits for that process.
        var claimedCandidate = candidates.Find(candidate =>
            candidate.Progress.IsClaimedByAnotherRunner(BatchExecutor.RunnerId, batchPause)
        );
        if (claimedCandidate is not null)
        {
            return new BackgroundTask(claimedCandidate.Migration, claimedCandidate.Progress.Runner);
        }

        if (candidates.Count == 0)
        {
            return null;
        }

        var firstCandidate = candidates[0];
        var versionToRecheck = FindVersionToRecheck(firstCandidate, status);
        if (versionToRecheck is null)
        {
            return new BackgroundTask(firstCandidate.Migration);
        }

        if (abandonedVersions.Contains(versionToRecheck))
        {
            return null;
        }

        // The folder contains this version: the versions in requires-complete were checked when the folder was read.
        return new BackgroundTask(status.Folder.Graph.Find(versionToRecheck)!);
    }

    public void MarkFinished(Migration migration) => finishedVersions.Add(migration.Version);

    public void MarkAbandoned(Migration migration) => abandonedVersions.Add(migration.Version);

    /// <summary>Tells whether this process has neither finished nor abandoned a migration.</summary>
    public bool IsInProgress(Migration migration) =>
        !finishedVersions.Contains(migration.Version) && !abandonedVersions.Contains(migration.Version);

    /// <summary>Logs a warning for each migration that could not run because of a missing dependency.</summary>
    /// <exception cref="WrapperException">No migration is applied at all, so the user has probably forgotten <c>dbwrap up</c>.</exception>
    public void ReportBlockedMigrations()
    {
        foreach (var migrationStatus in migrationStatuses)
        {
            var migration = migrationStatus.Migration;
            if (migrationStatus.MissingDependencies.Count == 0 || abandonedVersions.Contains(migration.Version))
            {
                continue;
            }

            var dependencyNames = MessageText.List(migrationStatus.MissingDependencies.Select(dependency => dependency.Name));
            var problem = $"{migration.Name} cannot run before {dependencyNames}";
            if (isNothingApplied && abandonedVersions.Count == 0)
            {
                throw new WrapperException(
                    ExitCode.InvalidMigrations,
                    $"{problem}, and no migration is applied.",
                    "Run `dbwrap up` first."
                );
            }

            log.Warning("{Problem}", problem);
        }
    }

    /// <summary>
    /// Abandons the migrations that <c>dbwrap down</c> has reverted since this process began. A reverted migration is pending again. But
    /// this process must not apply it, because that would undo the operator's revert.
    /// </summary>
    private void AbandonRevertedMigrations(IConnection connection, DatabaseStatus status)
    {
        var tables = status.State.Tables;
        if (!tables.Journal.Exists || migrationStatuses.Count == 0)
        {
            lastJournalIdAtStart = 0;
            return;
        }

        if (lastJournalIdAtStart is null)
        {
            var maxIdRows = connection.Read($"SELECT max(id) FROM {tables.Journal.Sql}");
            lastJournalIdAtStart = maxIdRows[0].Number(0);
        }

        var revertRows = connection.Read(
            $"SELECT version FROM {tables.Journal.Sql} WHERE id > $1 AND history_table = $2 AND direction = 'down'",
            lastJournalIdAtStart,
            tables.History.Name
        );
        var revertedVersions = revertRows.Select(row => row[0]).ToHashSet();
        foreach (var migrationStatus in migrationStatuses)
        {
            var migration = migrationStatus.Migration;
            if (revertedVersions.Contains(migration.Version) && !abandonedVersions.Contains(migration.Version))
            {
                MarkAbandoned(migration);
                log.Warning("Leaving {Migration} alone: another process has taken it back", migration.Name);
            }
        }
    }

    private bool CanRunNow(BackgroundMigrationStatus migrationStatus) =>
        migrationStatus.IsDue
        && migrationStatus.MissingDependencies.Count == 0
        && !abandonedVersions.Contains(migrationStatus.Migration.Version);

    /// <summary>
    /// Finds a finished migration that must run one more batch before the candidate begins. The candidate names such migrations in the
    /// comment <c>-- dbwrap: requires-complete</c>. The extra batch is needed because an old version of the application might have written
    /// new rows.
    /// </summary>
    /// <returns>The version of that migration, or null if the candidate can run now.</returns>
    private string? FindVersionToRecheck(BackgroundMigrationStatus candidate, DatabaseStatus status)
    {
        var hasBegun = candidate.Entry is not null;
        if (hasBegun)
        {
            return null;
        }

        // A "stopping point" is an ordinary migration that names the same version in requires-complete. It might drop the columns that the
        // batch reads. So the batch must not run again after a stopping point is applied.
        var requiredVersions = candidate.Migration.Directives.RequiredBackgroundVersions;
        return requiredVersions.FirstOrDefault(version =>
            !finishedVersions.Contains(version) && !Planner.HasAppliedStoppingPoint(status, version)
        );
    }
}
