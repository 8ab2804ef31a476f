using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Running;

/// <summary>Changes what the history says without running any migration.</summary>
public static class HistoryEditor
{
    /// <summary>Records a version and its ancestors as applied.</summary>
    /// <returns>Those that were not applied before.</returns>
    public static IReadOnlyList<Migration> Baseline(MigrationLock migrationLock, string version)
    {
        using var database = migrationLock.Open();
        var wanted = database.Folder.Graph.WithAncestors(database.Folder.Require(version));
        var recorded = database.Status.Pending.Where(migration => wanted.Contains(migration.Version)).ToList();
        HistoryValidator.Require(HistoryValidator.Mismatches(database.Status));
        database.PrepareTables(
            true,
            [.. Adopt(database), .. recorded.SelectMany(migration => Record(database, migration, JournalAction.Baseline))]
        );
        return recorded;
    }

    /// <returns>What was done, for the operator.</returns>
    public static string Resolve(MigrationLock migrationLock, string version, bool asApplied)
    {
        using var database = migrationLock.Open();
        database.Refresh(wholeJournal: true);
        var (survey, folder, table) = (database.Status, database.Folder, database.HistoryLocation);
        var migration = FindOrStandIn(database, version, asApplied);
        var isHalfRun = survey.History.Dirty.Contains(migration.Version) || HalfRunEntries(database, migration).Any();
        var isApplied = survey.IsApplied(migration.Version) && !survey.Pending.Contains(migration);
        var (queries, outcome) = (asApplied, isApplied) switch
        {
            (true, true) when survey.Edited.Contains(migration) || isHalfRun => (
                [
                    .. Settle(database, migration),
                    .. database.History.AcceptEdit(table, folder, migration),
                    .. Note(database, migration, isHalfRun ? JournalAction.Resolve : JournalAction.AcceptEdit),
                ],
                isHalfRun ? "is recorded as applied" : "is accepted as it is now; nothing was run"
            ),
            (true, true) => ([], "is applied already; nothing was changed"),
            (true, false) => (Record(database, migration, JournalAction.Resolve), "is recorded as applied; nothing was run"),
            (false, false) when !isHalfRun && survey.LastSuccess(migration.Version) is null => (
                [],
                "is pending already; nothing was changed"
            ),
            (false, _) => (
                [
                    .. Settle(database, migration),
                    .. database.History.Erase(table, folder, migration),
                    .. Note(database, migration, JournalAction.Resolve, Direction.Down),
                ],
                "is recorded as pending, and will run from its start; nothing was undone"
            ),
        };
        if (queries.Count > 0)
        {
            database.PrepareTables(true, [.. Adopt(database), .. queries]);
        }

        if (!asApplied && database.ReadStatusAgain().IsApplied(migration.Version))
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{migration.Name} stays applied: a baseline in {table.Name} covers it.",
                "Put the change into a new migration."
            );
        }

        return $"{migration.Name} {outcome}.";
    }

    /// <summary>Journals the checksums of files that another tool applied.</summary>
    public static IReadOnlyList<Query> Adopt(LockedDatabase database) =>
        [.. database.Status.WithoutChecksum.SelectMany(migration => Note(database, migration, JournalAction.Adopt))];

    private static Query[] Note(LockedDatabase database, Migration migration, string action, Direction direction = Direction.Up)
    {
        var entry = database.Journal.Begin(action, migration, direction);
        return [database.Journal.Insert(entry), .. database.LinkJournalToHistory(entry, migration)];
    }

    /// <summary>A version whose file is gone can still be taken off the record.</summary>
    private static Migration FindOrStandIn(LockedDatabase database, string typed, bool asApplied)
    {
        var (survey, version) = (database.Status, database.Folder.Format.CanonicalVersion(typed));
        var isOnRecord =
            survey.IsApplied(version)
            || survey.LastSuccess(version) is not null
            || survey.History.Dirty.Contains(version)
            || survey.HalfRun.Any(entry => entry.Version == version);
        return !asApplied && isOnRecord && database.Folder.Graph.Find(version) is null
            ? new Migration(version, $"Version {version}", "", "", () => new ExecutableBody(""))
            : database.Folder.Require(typed);
    }

    private static IReadOnlyList<Query> Record(LockedDatabase database, Migration migration, string action) =>
        [
            .. Settle(database, migration),
            .. database.History.Record(database.HistoryLocation, database.Folder, migration, TimeSpan.Zero),
            .. Note(database, migration, action),
        ];

    private static IEnumerable<JournalEntry> HalfRunEntries(LockedDatabase database, Migration migration) =>
        database.Status.Journal.Where(entry => entry.HalfRun && entry.Version == migration.Version);

    private static IEnumerable<Query> Settle(LockedDatabase database, Migration migration) =>
        HalfRunEntries(database, migration).Select(database.Journal.Settle);
}
