using Serilog;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Background;

/// <summary>
/// The state and the progress of one background migration, which changes rows in small batches while the application runs. The status
/// commands print this record, and <see cref="BackgroundTaskSelector"/> uses it to choose the migration to run next.
/// </summary>
/// <param name="Entry">
/// The migration's row in the journal (the <c>dbwrap_log</c> table), or null if there is none. It is usually null for a finished migration
/// too, because most commands do not read the journal's successful rows.
/// </param>
/// <param name="MissingDependencies">The dependencies of this migration that are not applied yet, in the folder's order.</param>
public sealed record BackgroundMigrationStatus(
    Migration Migration,
    BackgroundState State,
    JournalEntry? Entry,
    IReadOnlyList<Migration> MissingDependencies
)
{
    /// <summary>The progress that the journal row records.</summary>
    public BackgroundProgress Progress { get; private init; } = BackgroundProgress.Parse(Entry?.Detail);

    /// <summary>The state as users see it, such as "paused".</summary>
    public string Label => State.ToString().ToLowerInvariant();

    /// <summary>How many batches have changed rows so far.</summary>
    public long BatchCount => Entry?.StatementsDone ?? 0;

    /// <summary>How much of the work is done, from 0 to 1. The value is null if that is not known.</summary>
    public double? Fraction => State == BackgroundState.Finished ? 1 : Progress.Fraction;

    /// <summary>The progress as text, such as "42%". The text is empty if the progress is not known.</summary>
    public string PercentText => Fraction is null ? "" : $"{BackgroundProgress.ToWholePercent(Fraction.Value)}%";

    /// <summary>The number of changed rows as text, such as "42,000 rows changed". The text is empty without a journal row.</summary>
    public string RowsChangedText => Entry is null ? "" : $"{MessageText.Count(Progress.Rows, "row")} changed";

    /// <summary>The state and the progress in one line, such as "paused, 42%, 42,000 rows changed".</summary>
    public string Summary
    {
        get
        {
            string[] parts = [Label, PercentText, RowsChangedText];
            return string.Join(", ", parts.Where(part => part.Length > 0));
        }
    }

    /// <summary>
    /// Whether the migration is unfinished and waits for no ordinary migration. It might still wait for other background migrations.
    /// </summary>
    public bool IsDue => State != BackgroundState.Finished && MissingDependencies.All(dependency => dependency.Directives.IsBackground);

    /// <summary>Lists the status of each background migration in the folder, in the folder's order.</summary>
    public static List<BackgroundMigrationStatus> ListAll(DatabaseStatus status)
    {
        var backgroundMigrations = status.Folder.Migrations.Where(migration => migration.Directives.IsBackground);
        return backgroundMigrations.Select(migration => Describe(status, migration)).ToList();
    }

    /// <summary>
    /// Runs the progress query from the migration's file, and returns a copy of this status with the result. If the query has no result,
    /// the progress from the journal is kept.
    /// </summary>
    public BackgroundMigrationStatus WithMeasuredProgress(IConnection connection, ILogger log, TimeSpan ddlLockTimeout)
    {
        if (!IsDue || State == BackgroundState.Reversing)
        {
            return this;
        }

        try
        {
            var script = BackgroundScript.Read(connection.Database.Parse, new PlannedMigration(Migration, Direction.Up));
            var progressQuery = new ProgressQuery(script, log, ddlLockTimeout);
            var measuredFraction = progressQuery.Measure(connection);
            var progress = Progress with { Fraction = measuredFraction ?? Progress.Fraction };
            return this with { Progress = progress };
        }
        catch (WrapperException fileError)
        {
            log.Warning("{Problem}", fileError.Message);
            return this;
        }
    }

    private static BackgroundMigrationStatus Describe(DatabaseStatus status, Migration migration)
    {
        if (status.IsApplied(migration.Version))
        {
            var lastEntry = BackgroundJournalRow.FindLastEntry(status, migration.Version);
            var isSuccessfulRun = lastEntry is { Outcome: JournalOutcome.Succeeded, Direction: Direction.Up };
            var successEntry = isSuccessfulRun ? lastEntry : null;
            return new BackgroundMigrationStatus(migration, BackgroundState.Finished, successEntry, MissingDependencies: []);
        }

        var missingDependencies = FindMissingDependencies(status, migration);
        var openEntry = BackgroundJournalRow.FindOpenEntry(status, migration.Version);
        var state = ChooseState(openEntry, hasMissingDependencies: missingDependencies.Count > 0);
        return new BackgroundMigrationStatus(migration, state, openEntry, missingDependencies);
    }

    /// <summary>Finds the migrations that must come first and are either not applied or half-run (only partly committed).</summary>
    private static List<Migration> FindMissingDependencies(DatabaseStatus status, Migration migration)
    {
        var ancestorVersions = status.Folder.Graph.GetVersionsWithAncestors(migration);
        return status
            .Folder.Migrations.Where(candidate => candidate != migration && ancestorVersions.Contains(candidate.Version))
            .Where(dependency => !status.IsApplied(dependency.Version) || IsHalfRun(status, dependency))
            .ToList();
    }

    private static bool IsHalfRun(DatabaseStatus status, Migration migration) =>
        status.HalfRunEntries.Any(entry => entry.Version == migration.Version);

    /// <summary>Chooses the state of a migration that is not applied.</summary>
    /// <param name="openEntry">The journal row of the unfinished work, or null if the work has not begun.</param>
    private static BackgroundState ChooseState(JournalEntry? openEntry, bool hasMissingDependencies)
    {
        if (openEntry?.Direction == Direction.Down)
        {
            return BackgroundState.Reversing;
        }

        if (hasMissingDependencies)
        {
            return BackgroundState.Waiting;
        }

        if (openEntry is null)
        {
            return BackgroundState.Pending;
        }

        // A process that is running the batches keeps renewing a short claim in the journal row.
        if (BackgroundProgress.Parse(openEntry.Detail).IsClaimed)
        {
            return BackgroundState.Running;
        }

        return openEntry.Outcome == JournalOutcome.Failed ? BackgroundState.Failed : BackgroundState.Paused;
    }
}
