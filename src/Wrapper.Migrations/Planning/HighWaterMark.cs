using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// The rules for a history table that stores only the highest applied version, as the table of golang-migrate does. That version is
/// the high-water mark, and the table implies that every lower version is applied too.
/// </summary>
/// <remarks>
/// That can be wrong. Suppose that versions 1 and 3 are applied, and then a Git merge adds version 2. The mark is 3, so version 2 looks
/// applied although it never ran. dbwrap notices this through its journal (<c>dbwrap_log</c>), which has an entry for every file that
/// dbwrap has applied or has found applied. The journal has entries for 1 and 3, but none for 2.
/// </remarks>
internal static class HighWaterMark
{
    /// <summary>Tells whether the history has a higher version, either as applied or as begun and not finished.</summary>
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

        // A version above the mark has been reverted by another tool, so its entry in the journal is no evidence.
        var reachedVersions = versionsInJournal.Where(version =>
            versionsInHistory.Contains(version) || IsBelowMark(version, folder, history)
        );
        var appliedVersionsWithFile = versionsInJournal.Where(versionsInHistory.Contains).Where(folder.Graph.Contains);

        // Each of these three is null if its list is empty.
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

            // The journal can also have versions that this folder lacks, from a newer release of the application. They count only if there
            // are entries both below and above this file. If the journal has 5 and 7, then 6 never ran. But 4 might have run long ago, and
            // might have been deleted from that newer release.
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
