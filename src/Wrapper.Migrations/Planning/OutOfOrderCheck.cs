using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// Finds migrations that are out of order, for <see cref="HistoryValidator"/>. Suppose that versions 1 and 3 are applied, and a Git merge
/// then adds version 2. This database would run 2 after 3, while a new database would run 2 before 3, and the two results might differ.
/// </summary>
internal static class OutOfOrderCheck
{
    /// <summary>Returns one error for each pending migration that should have run before an applied migration.</summary>
    public static List<WrapperException> FindProblems(DatabaseStatus status)
    {
        if (status.Folder.AllowsOutOfOrder || status.PendingMigrations.Count == 0)
        {
            return [];
        }

        var highestAppliedVersion = FindHighestAppliedVersion(status);
        if (highestAppliedVersion is null)
        {
            return [];
        }

        var problems = new List<WrapperException>();
        foreach (var migration in status.PendingBeforeStart)
        {
            if (IsOutOfOrder(status, migration, highestAppliedVersion))
            {
                problems.Add(HistoryErrors.OutOfOrder(status.Folder.Format, migration, highestAppliedVersion));
            }
        }

        return problems;
    }

    /// <summary>Returns null if no migration is applied. Repeatable migrations, which run again after each edit, do not count.</summary>
    private static string? FindHighestAppliedVersion(DatabaseStatus status)
    {
        var appliedVersions = status.History.Applied.Select(row => row.Version);
        var orderedVersions = appliedVersions.Where(version => status.Folder.Graph.Find(version)?.IsRepeatable != true);
        return orderedVersions.Max(status.VersionComparer);
    }

    private static bool IsOutOfOrder(DatabaseStatus status, Migration migration, string highestAppliedVersion)
    {
        // A file can name its "parents", which are the migrations that it depends on. The parents then decide the order, and the file's
        // version does not matter.
        if (migration.IsRepeatable || migration.Directives.Parents is not null)
        {
            return false;
        }

        if (status.VersionComparer.Compare(migration.Version, highestAppliedVersion) >= 0)
        {
            return false;
        }

        var isExplainedByFolderOrder = status.Folder.HasUnsortedVersions && WereHigherVersionsMeantToRunFirst(status, migration);
        return !isExplainedByFolderOrder;
    }

    /// <summary>
    /// Returns true if the folder lists all higher applied versions before this migration, and dbwrap itself applied them. For example, a
    /// folder of the tool Drizzle can list the versions 1, 3, 2. If dbwrap has applied 3, then 2 is simply the next migration. If Drizzle
    /// has applied 3, then 2 is out of order. Drizzle silently skips such a version, so somebody might have made its changes by hand.
    /// </summary>
    private static bool WereHigherVersionsMeantToRunFirst(DatabaseStatus status, Migration migration)
    {
        var versionsInFolder = status.Folder.Migrations.Select(file => file.Version);
        var versionsListedEarlier = versionsInFolder.TakeWhile(version => version != migration.Version).ToHashSet();
        var higherRows = status.History.Applied.Where(row => status.VersionComparer.Compare(row.Version, migration.Version) > 0);
        foreach (var row in higherRows)
        {
            var wasAppliedByDbwrap = status.FindSuccessfulApply(row.Version)?.Action == JournalAction.Migrate;
            if (!wasAppliedByDbwrap || !versionsListedEarlier.Contains(row.Version))
            {
                return false;
            }
        }

        return true;
    }
}
