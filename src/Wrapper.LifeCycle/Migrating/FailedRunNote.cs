using System.Globalization;
using System.Text;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// Encodes and decodes a note about a failed run of the user's migration tool. dbwrap normally records runs in a table. But some tools
/// refuse their first run if the schema has any table. So until that first run succeeds, the note is kept in the marker
/// <c>dbwrap_failed</c>. A marker is a database object such as a type or a view. See <see cref="JournalMarkers"/>.
/// </summary>
/// <remarks>
/// The note is UTF-8 text with eight fields, which are separated by zero bytes. An empty field means null. With <c>|</c> for the zero
/// byte, an example is <c>alembic|3f2a|failed|2025-01-31T12:00:00.000Z|349|web-1||alembic exited with code 1.</c> The note is stored
/// in users' databases, so the order of the fields must not change.
/// </remarks>
internal static class FailedRunNote
{
    private const char Separator = '\0';

    private const int ProgramNameField = 0;
    private const int AttemptField = 1;
    private const int OutcomeField = 2;
    private const int StartedAtField = 3;
    private const int DurationField = 4;
    private const int HostField = 5;
    private const int ServiceField = 6;
    private const int ErrorField = 7;
    private const int FieldCount = 8;

    /// <summary>Encodes a run as a note. Passwords in the run's error text are masked.</summary>
    public static byte[] Encode(JournalEntry run, SecretMasker secrets)
    {
        var maskedError = secrets.Mask(run.Error ?? "");

        var fields = new string?[FieldCount];
        fields[ProgramNameField] = run.Name;
        fields[AttemptField] = run.AttemptId;
        fields[OutcomeField] = run.Outcome;
        fields[StartedAtField] = MessageText.Timestamp(run.StartedAt);
        fields[DurationField] = run.DurationMs.ToString(CultureInfo.InvariantCulture);
        fields[HostField] = run.Host;
        fields[ServiceField] = run.ServiceName;
        fields[ErrorField] = maskedError.Replace(Separator, ' ');
        return Encoding.UTF8.GetBytes(string.Join(Separator, fields));
    }

    /// <summary>Decodes the run that is stored in the marker.</summary>
    /// <param name="markerRows">
    /// The result of reading the marker. If the marker exists, there is one row, with the note in hexadecimal.
    /// </param>
    /// <returns>The run, or null if the marker does not exist or its note is not valid.</returns>
    public static JournalEntry? Decode(IReadOnlyList<Row> markerRows)
    {
        if (markerRows.Count != 1)
        {
            return null;
        }

        var hexNote = markerRows[0].Text(0);
        var isValidHex = hexNote.Length % 2 == 0 && hexNote.All(char.IsAsciiHexDigit);
        if (!isValidHex)
        {
            return null;
        }

        var note = Encoding.UTF8.GetString(Convert.FromHexString(hexNote));
        var fields = note.Split(Separator);
        return fields.Length == FieldCount ? ToJournalEntry(fields) : null;
    }

    private static JournalEntry ToJournalEntry(string[] fields)
    {
        // Wrap the fields in a Row, to reuse its parsing of times and numbers.
        var values = Array.ConvertAll(fields, text => text.Length == 0 ? null : text);
        var row = new Row(values);
        return new JournalEntry(JournalAction.ExternalMigrator, Version: "", row.Text(ProgramNameField))
        {
            AttemptId = row.Text(AttemptField),
            Outcome = row.Text(OutcomeField),
            StartedAt = row.Time(StartedAtField) ?? default,
            DurationMs = row.Number(DurationField),
            Host = row[HostField],
            ServiceName = row[ServiceField],
            Error = row[ErrorField],
            IsAtomic = false,
        };
    }
}
