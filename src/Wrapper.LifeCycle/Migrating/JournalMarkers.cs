namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// The two markers that take the place of the journal (the table <c>dbwrap_log</c>, in which dbwrap records what it runs) until the user's
/// own migration tool has had its first run. Some tools refuse their first run on a schema that contains any table, so dbwrap must not
/// create the journal earlier. A marker is a small database object that is not a table, such as a type or a view.
/// </summary>
/// <param name="HasPendingSteps">
/// Whether the marker <c>dbwrap_owed</c> says that the user's <c>after-migrate</c> commands have yet to run.
/// </param>
/// <param name="FailedRun">The failed run that the marker <c>dbwrap_failed</c> holds, or null if that marker does not exist.</param>
internal sealed record JournalMarkers(bool HasPendingSteps, JournalEntry? FailedRun)
{
    private const string PendingStepsMarkerName = "dbwrap_owed";
    private const string FailedRunMarkerName = "dbwrap_failed";

    /// <summary>Reads both markers in one round trip. No query is sent unless the journal is known not to exist.</summary>
    public static JournalMarkers Read(IConnection connection, DatabaseStatus status)
    {
        // Doubt is set if dbwrap cannot tell whether it has looked for its tables in the right place.
        var tables = status.State.Tables;
        var isJournalKnownToBeAbsent = !tables.Journal.Exists && tables.AmbiguityError is null;
        if (!isJournalKnownToBeAbsent)
        {
            return new JournalMarkers(HasPendingSteps: false, FailedRun: null);
        }

        var results = connection.ReadAll(DefinePendingStepsMarker(status).Find, DefineFailedRunMarker(status).Find);
        var pendingStepsRows = results[0];
        var failedRunRows = results[1];
        return new JournalMarkers(HasPendingSteps: pendingStepsRows.Count > 0, FailedRunNote.Decode(failedRunRows));
    }

    /// <summary>Gives the statements that set, clear and find the marker <c>dbwrap_owed</c>.</summary>
    public static StateMarker DefinePendingStepsMarker(DatabaseStatus status) => Define(status, PendingStepsMarkerName, note: []);

    /// <summary>Gives the statements that set, clear and find the marker <c>dbwrap_failed</c>.</summary>
    /// <param name="note">The run, as <see cref="FailedRunNote"/> encodes it. Only the statements that set the marker need it.</param>
    public static StateMarker DefineFailedRunMarker(DatabaseStatus status, byte[]? note = null) =>
        Define(status, FailedRunMarkerName, note ?? []);

    /// <summary>Defines a marker in the schema in which the journal will be created.</summary>
    private static StateMarker Define(DatabaseStatus status, string name, byte[] note)
    {
        var journal = status.State.Tables.Journal;
        var location = new TableLocation(journal.Engine, journal.Database, journal.Schema, name, Columns: []);
        return journal.Engine.State.DefineMarker(location, note);
    }
}
