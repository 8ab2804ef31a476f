namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// The recorded state of the user's migration tool (<c>--migrate-command</c>) in one database. dbwrap keeps these records in the journal,
/// which is the table <c>dbwrap_log</c>. Until that table exists, they are in markers (<see cref="JournalMarkers"/>). A marker is a small
/// database object, such as a type or a view.
/// </summary>
/// <param name="Status">The journal's rows, and the place of the journal. There are no rows if the journal does not exist.</param>
/// <param name="LastRun">The latest run of the tool by any dbwrap process, or null if no run is recorded.</param>
/// <param name="HasPendingStepsMarker">Whether a marker says that the user's <c>after-migrate</c> commands have not run yet.</param>
internal sealed record ExternalMigratorState(DatabaseStatus Status, JournalEntry? LastRun, bool HasPendingStepsMarker)
{
    /// <summary>Whether the latest run has not ended. The run might be in progress, or its process might have been killed.</summary>
    public bool IsToolRunning => LastRun?.Outcome == JournalOutcome.Running;

    /// <summary>Creates the state from the journal's rows alone, without reading any marker.</summary>
    public static ExternalMigratorState FromJournal(DatabaseStatus status)
    {
        var lastRun = status.JournalEntries.LastOrDefault(entry => entry.Action == JournalAction.ExternalMigrator);
        return new ExternalMigratorState(status, lastRun, HasPendingStepsMarker: false);
    }
}
