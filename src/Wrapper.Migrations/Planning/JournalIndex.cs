using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Finds the latest journal entries for a version. The journal is the table that records every attempt to run a migration. Each dictionary
/// is built when it is first needed, because most runs of dbwrap need neither of them.
/// </summary>
/// <param name="entries">The journal's entries, with the oldest first.</param>
internal sealed class JournalIndex(IReadOnlyList<JournalEntry> entries)
{
    private Dictionary<string, JournalEntry>? lastSuccessByVersion;
    private Dictionary<string, JournalEntry>? lastAttemptByVersion;

    /// <summary>Returns the last successful entry for a version, whether the entry applied or reverted the version.</summary>
    public JournalEntry? FindLastSuccessfulEntry(string version)
    {
        lastSuccessByVersion ??= IndexLastEntries(entry => entry.Outcome == JournalOutcome.Succeeded);
        return lastSuccessByVersion.GetValueOrDefault(version);
    }

    /// <summary>Returns the entry that applied a version. Returns null if there is none, or if the version was reverted later.</summary>
    public JournalEntry? FindSuccessfulApply(string version)
    {
        var entry = FindLastSuccessfulEntry(version);
        return entry?.Direction == Direction.Up ? entry : null;
    }

    /// <summary>
    /// Returns the last attempt to apply a version, if that attempt failed. Returns null otherwise, and also if an operator has dealt
    /// with the failure by running <c>dbwrap resolve</c>.
    /// </summary>
    public JournalEntry? FindLastFailure(string version)
    {
        lastAttemptByVersion ??= IndexLastEntries(entry => entry.Action is JournalAction.Migrate or JournalAction.Resolve);
        var lastAttempt = lastAttemptByVersion.GetValueOrDefault(version);
        return lastAttempt is { Outcome: JournalOutcome.Failed, Direction: Direction.Up } ? lastAttempt : null;
    }

    /// <summary>Lists the versions that are applied according to the journal.</summary>
    public List<string> ListAppliedVersions()
    {
        // An entry with an empty version is not about a migration. It records, for example, one of the user's commands.
        var allVersions = entries.Select(entry => entry.Version);
        return allVersions.Where(version => version != "" && FindSuccessfulApply(version) is not null).ToList();
    }

    private Dictionary<string, JournalEntry> IndexLastEntries(Func<JournalEntry, bool> filter)
    {
        var lastEntryByVersion = new Dictionary<string, JournalEntry>();
        foreach (var entry in entries.Where(filter))
        {
            lastEntryByVersion[entry.Version] = entry;
        }

        return lastEntryByVersion;
    }
}
