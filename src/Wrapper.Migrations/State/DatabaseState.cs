using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>
/// The content of dbwrap's two tables in one database at one moment, as <see cref="StateReader"/> has read it. The planning code
/// compares this content with the folder to find out which migrations are pending.
/// </summary>
/// <param name="Folder">The migration folder, read in the format that matches the database's history table.</param>
/// <param name="Tables">Where the two tables are, or where they would be created.</param>
/// <param name="History">The content of the history table, which lists the applied migrations.</param>
/// <param name="Journal">
/// The rows of <c>dbwrap_log</c>, which records every attempt, with the oldest row first. Unless the caller asked for the whole
/// journal, the rows of ordinary successful migrations might be missing.
/// </param>
public sealed record DatabaseState(
    IDatabase Database,
    MigrationFolder Folder,
    StateTables Tables,
    ReadResult<History> History,
    ReadResult<IReadOnlyList<JournalEntry>> Journal
)
{
    /// <summary>
    /// True if the history lists at least one file of this folder, with a matching checksum. A matching version is not enough, because
    /// another application's history could also have a version such as 1.
    /// </summary>
    public bool HasAppliedAnyFile => History is ReadResult<History>.Found history && history.Value.Applied.Any(IsFileOfThisFolder);

    /// <summary>The entries of the journal. The list is empty if the journal does not exist or cannot be read.</summary>
    internal IReadOnlyList<JournalEntry> ReadableJournalEntries =>
        Journal is ReadResult<IReadOnlyList<JournalEntry>>.Found journal ? journal.Value : [];

    private bool IsFileOfThisFolder(AppliedMigration row)
    {
        var migration = Folder.Graph.Find(row.Version);
        if (migration is null)
        {
            return false;
        }

        if (row.Checksum is not null)
        {
            return Folder.Format.History.ChecksumMatches(row.Checksum, migration, Tables.History);
        }

        // Some tools store no checksums in their history table. For those tools, dbwrap keeps the checksums in the journal.
        return ReadableJournalEntries.Any(entry => entry.Checksum == migration.Checksum);
    }
}
