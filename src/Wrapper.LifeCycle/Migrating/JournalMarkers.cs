namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Two markers that temporarily replace the journal. The journal is the table <c>dbwrap_log</c>, in which dbwrap records what it runs. A
/// marker is a small database object that is not a table, such as a type or a view. Some migration tools refuse their first run on a schema
/// that contains any table. So dbwrap uses markers until the user's tool has had its first run.
/// </summary>
/// <param name="HasPendingSteps">
/// Whether the marker <c>dbwrap_owed</c> says that the user's <c>after-migrate</c> commands have yet to run.
/// </param>
/// <param name="FailedRun">The failed run that is stored in the marker <c>dbwrap_failed</c>, or null if that marker does not exist.</param>
internal sealed record JournalMarkers(bool HasPendingSteps, JournalEntry? FailedRun)
{
    private const string PendingStepsMarkerName = "dbwrap_owed";
    private const string FailedRunMarkerName = "dbwrap_failed";

    /// <summary>Reads both markers in one round trip. No query is sent unless the journal is known not to exist.</summary>
    public static JournalMarkers Read(IConnection connection, DatabaseStatus status)
    {
        // AmbiguityError is set if dbwrap is not sure that it has looked for its tables in the right place.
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

    /// <summary>Returns the statements that set, clear and find the marker <c>dbwrap_owed</c>.</summary>
    public static StateMarker DefinePendingStepsMarker(DatabaseStatus status) => Define(status, PendingStepsMarkerName, note: []);

    /// <summary>Returns the statements that set, clear and find the marker <c>dbwrap_failed</c>.</summary>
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
