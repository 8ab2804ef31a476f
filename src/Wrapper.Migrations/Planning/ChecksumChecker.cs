using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>The result of comparing the checksum of a migration's file with the checksum that the database has recorded.</summary>
internal enum ChecksumResult
{
    Matches,
    Differs,

    /// <summary>The database has no checksum for the migration, so an edit could not be noticed.</summary>
    NotRecorded,
}

/// <summary>
/// Checks whether the file of an applied migration has been edited, for <see cref="DatabaseStatus"/>. The recorded checksum normally comes
/// from the history, which is the table of applied migrations. The history tables of some tools have no checksums. For those tools, dbwrap
/// keeps the checksums in its journal (<c>dbwrap_log</c>).
/// </summary>
internal sealed class ChecksumChecker(DatabaseState state, JournalIndex journal)
{
    /// <param name="row">The migration's row in the history.</param>
    public ChecksumResult Check(Migration migration, AppliedMigration row)
    {
        if (row.Checksum is not null)
        {
            var matchesHistory = state.Folder.Format.History.ChecksumMatches(row.Checksum, migration, state.Tables.History);
            return matchesHistory ? ChecksumResult.Matches : ChecksumResult.Differs;
        }

        var entry = journal.FindSuccessfulApply(row.Version);
        if (entry?.Checksum is null || WasReappliedByAnotherTool(row, entry))
        {
            return ChecksumResult.NotRecorded;
        }

        return entry.Checksum == migration.Checksum ? ChecksumResult.Matches : ChecksumResult.Differs;
    }

    /// <summary>
    /// Tells whether another tool has reverted a migration and applied it again, perhaps from an edited file. The journal's checksum
    /// is then out of date. To detect this, dbwrap copies the row's <c>AppliedAt</c> into the entry's <c>Detail</c> when it writes the
    /// entry. If the two times differ now, the row has been written again.
    /// </summary>
    private static bool WasReappliedByAnotherTool(AppliedMigration row, JournalEntry entry)
    {
        if (entry.Detail is null || entry.Detail == row.AppliedAt)
        {
            return false;
        }

        // Two different texts can mean the same time, for example in different time zones.
        var timeInHistory = ParseTime(row.AppliedAt);
        var timeInJournal = ParseTime(entry.Detail);
        return timeInHistory is not null && timeInJournal is not null && timeInHistory != timeInJournal;
    }

    /// <summary>Parses a time in the same way as any column of a query's result. Returns null if the text is not a time.</summary>
    private static DateTimeOffset? ParseTime(string? text) => new Row([text]).Time(column: 0);
}
