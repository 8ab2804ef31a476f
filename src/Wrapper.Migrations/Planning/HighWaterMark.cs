using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Rules for a history table that stores only the highest applied version. The tool golang-migrate has such a table. The stored version is
/// called the "mark". The table implies that every lower version is applied too.
/// </summary>
/// <remarks>
/// That can be wrong. Suppose that versions 1 and 3 are applied, and then a Git merge adds version 2. The mark is 3, so version 2 looks
/// applied although it never ran. dbwrap notices this through its journal (<c>dbwrap_log</c>), which has an entry for every file that
/// dbwrap has applied or has found applied. The journal has entries for 1 and 3, but none for 2.
/// </remarks>
internal static class HighWaterMark
{
    /// <summary>Returns true if the history contains a higher version. A dirty (unfinished) version counts too.</summary>
    public static bool IsBelowMark(string version, MigrationFolder folder, History history)
    {
        var versionsInHistory = history.Applied.Select(row => row.Version).Concat(history.DirtyVersions);
        return versionsInHistory.Any(versionInHistory => folder.Format.CompareVersions(versionInHistory, version) > 0);
    }

    /// <summary>Finds the folder's versions that are below the mark, but that never ran according to the journal.</summary>
    public static List<string> FindVersionsThatNeverRan(MigrationFolder folder, History history, JournalIndex journal)
    {
        var comparer = Comparer<string>.Create(folder.Format.CompareVersions);
        var versionsInHistory = history.Applied.Select(row => row.Version).ToHashSet();
        var versionsInJournal = journal.ListAppliedVersions();

        // Ignore the journal's versions above the mark. Another tool has reverted them without updating the journal.
        var reachedVersions = versionsInJournal.Where(version =>
            versionsInHistory.Contains(version) || IsBelowMark(version, folder, history)
        );
        var appliedVersionsWithFile = versionsInJournal.Where(versionsInHistory.Contains).Where(folder.Graph.Contains);

        // Each of these three versions is null if its list is empty.
        var lowestInJournal = versionsInJournal.Min(comparer);
        var highestInJournal = reachedVersions.Max(comparer);
        var highestWithFile = appliedVersionsWithFile.Max(comparer);

        var versionsThatNeverRan = new List<string>();
        foreach (var migration in folder.Migrations)
        {
            var version = migration.Version;
            if (journal.FindSuccessfulApply(version) is not null)
            {
                continue;
            }

            // The journal has a later file of this folder, but not this file. So this file was added afterwards. For example, the folder
            // has 1, 2 and 3, and the journal has only 1 and 3.
            var isBeforeRecordedFile = IsLower(version, highestWithFile, comparer);

            // The journal can also contain versions from a newer release of the application, which this folder lacks. Then a file counts as
            // "never ran" only if the journal has versions both below and above it. For example, if the journal has 5 and 7, then 6 never
            // ran. But 4 is uncertain: it might have run long ago, and its file might be missing from the newer release.
            var isInGapOfJournal = IsLower(version, highestInJournal, comparer) && !IsLower(version, lowestInJournal, comparer);

            if (isBeforeRecordedFile || isInGapOfJournal)
            {
                versionsThatNeverRan.Add(version);
            }
        }

        return versionsThatNeverRan;
    }

    private static bool IsLower(string version, string? otherVersion, Comparer<string> comparer) =>
        otherVersion is not null && comparer.Compare(version, otherVersion) < 0;
}
