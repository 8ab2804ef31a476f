using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Changes the history (the table of applied migrations) without running any migration. This class implements <c>dbwrap baseline</c> and
/// <c>dbwrap resolve</c>. Each change is made under the migration lock, and is also recorded in the journal (the <c>dbwrap_log</c> table).
/// A "write" is a SQL statement that is built first. <c>PrepareTablesAndWrite</c> runs the writes later.
/// </summary>
public static class HistoryEditor
{
    /// <summary>Records a migration, and all migrations that it depends on, as applied.</summary>
    /// <param name="version">The migration's version or name, as the user has typed it.</param>
    /// <returns>The migrations that were not recorded before.</returns>
    public static IReadOnlyList<Migration> Baseline(MigrationLock migrationLock, string version)
    {
        using var database = migrationLock.Acquire();
        var lastMigration = database.Folder.GetByVersionOrName(version);
        var baselineVersions = database.Folder.Graph.GetVersionsWithAncestors(lastMigration);
        var pendingMigrations = database.Status.PendingMigrations;
        var migrationsToRecord = pendingMigrations.Where(migration => baselineVersions.Contains(migration.Version)).ToList();
        HistoryValidator.ThrowIfAny(HistoryValidator.FindMismatches(database.Status));

        var writes = BuildChecksumWrites(database);
        foreach (var migration in migrationsToRecord)
        {
            writes.AddRange(BuildAppliedWrites(database, migration, JournalAction.Baseline));
        }

        database.PrepareTablesAndWrite(withHistory: true, writes);
        return migrationsToRecord;
    }

    /// <summary>
    /// Records one migration as applied or as pending. An operator does this after finishing or undoing a migration by hand, or in order
    /// to accept an edit of a file that is already applied.
    /// </summary>
    /// <param name="version">The migration's version or name, as the user has typed it.</param>
    /// <param name="asApplied">True records the migration as applied, and false records the migration as pending.</param>
    /// <returns>A sentence that tells the operator what was done.</returns>
    public static string Resolve(MigrationLock migrationLock, string version, bool asApplied)
    {
        using var database = migrationLock.Acquire();
        database.Refresh(wholeJournal: true);
        var migration = asApplied ? database.Folder.GetByVersionOrName(version) : FindMigrationToMakePending(database, version);
        var resolution = asApplied ? PlanResolveAsApplied(database, migration) : PlanResolveAsPending(database, migration);
        if (resolution.Writes.Count > 0)
        {
            var checksumWrites = BuildChecksumWrites(database);
            database.PrepareTablesAndWrite(withHistory: true, [.. checksumWrites, .. resolution.Writes]);
        }

        if (!asApplied)
        {
            RequireNoLongerApplied(database, migration);
        }

        return $"{migration.Name} {resolution.Description}.";
    }

    /// <summary>
    /// Builds the writes that store missing checksums in the journal. A checksum is missing if another tool has applied the file and has
    /// not recorded one. With the checksum, dbwrap can notice later edits of the file.
    /// </summary>
    internal static List<Query> BuildChecksumWrites(LockedDatabase database)
    {
        var writes = new List<Query>();
        foreach (var migration in database.Status.AppliedWithoutChecksum)
        {
            writes.AddRange(BuildJournalEntry(database, migration, JournalAction.AdoptChecksum, Direction.Up));
        }

        return writes;
    }

    /// <summary>Finds a migration in the folder, or makes a placeholder for a recorded version whose file has been deleted.</summary>
    private static Migration FindMigrationToMakePending(LockedDatabase database, string typedVersion)
    {
        var status = database.Status;
        var version = database.Folder.Format.NormalizeVersion(typedVersion);
        var isRecorded =
            status.IsApplied(version)
            || status.FindSuccessfulApply(version) is not null
            || status.History.DirtyVersions.Contains(version)
            || status.HalfRunEntries.Any(entry => entry.Version == version);
        if (isRecorded && database.Folder.Graph.Find(version) is null)
        {
            return new Migration(version, Name: $"Version {version}", Path: "", Checksum: "", LoadUp: () => new ExecutableBody(""));
        }

        return database.Folder.GetByVersionOrName(typedVersion);
    }

    private static Resolution PlanResolveAsApplied(LockedDatabase database, Migration migration)
    {
        if (!IsApplied(database, migration))
        {
            var appliedWrites = BuildAppliedWrites(database, migration, JournalAction.Resolve);
            return new Resolution(appliedWrites, "is recorded as applied; nothing was run");
        }

        if (IsHalfRun(database, migration))
        {
            var acceptWrites = BuildAcceptWrites(database, migration, JournalAction.Resolve);
            return new Resolution(acceptWrites, "is recorded as applied");
        }

        if (database.Status.EditedMigrations.Contains(migration))
        {
            var acceptWrites = BuildAcceptWrites(database, migration, JournalAction.AcceptEdit);
            return new Resolution(acceptWrites, "is accepted as it is now; nothing was run");
        }

        return new Resolution(Writes: [], "is applied already; nothing was changed");
    }

    private static Resolution PlanResolveAsPending(LockedDatabase database, Migration migration)
    {
        var isInJournalAsApplied = database.Status.FindSuccessfulApply(migration.Version) is not null;
        if (!IsApplied(database, migration) && !IsHalfRun(database, migration) && !isInJournalAsApplied)
        {
            return new Resolution(Writes: [], "is pending already; nothing was changed");
        }

        var writes = BuildHalfRunClosingWrites(database, migration);
        writes.AddRange(database.History.BuildMarkNotApplied(database.HistoryLocation, database.Folder, migration));
        writes.AddRange(BuildJournalEntry(database, migration, JournalAction.Resolve, Direction.Down));
        return new Resolution(writes, "is recorded as pending, and will run from its start; nothing was undone");
    }

    /// <summary>
    /// Throws if the migration still counts as applied. In some formats, one "baseline" row of the history covers all earlier versions. A
    /// single covered version cannot be removed.
    /// </summary>
    private static void RequireNoLongerApplied(LockedDatabase database, Migration migration)
    {
        var newStatus = database.ReadCurrentStatus();
        if (newStatus.IsApplied(migration.Version))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{migration.Name} stays applied: a baseline in {database.HistoryLocation.Name} covers it.",
                "Put the change into a new migration."
            );
        }
    }

    // The second condition is for an edited repeatable migration. The history still lists it, but it must run again, so it is pending.
    private static bool IsApplied(LockedDatabase database, Migration migration) =>
        database.Status.IsApplied(migration.Version) && !database.Status.PendingMigrations.Contains(migration);

    /// <summary>Tells whether the history or the journal says that only a part of the migration has been committed.</summary>
    private static bool IsHalfRun(LockedDatabase database, Migration migration) =>
        database.Status.History.DirtyVersions.Contains(migration.Version) || FindHalfRunEntries(database, migration).Count > 0;

    private static List<JournalEntry> FindHalfRunEntries(LockedDatabase database, Migration migration) =>
        database.Status.JournalEntries.Where(entry => entry.IsHalfRun && entry.Version == migration.Version).ToList();

    /// <summary>Builds the writes that remove the "partly committed" flag from the migration's rows in the journal.</summary>
    private static List<Query> BuildHalfRunClosingWrites(LockedDatabase database, Migration migration) =>
        FindHalfRunEntries(database, migration).ConvertAll(database.Journal.BuildClearHalfRun);

    /// <summary>Builds the writes that add a pending migration to the history.</summary>
    private static List<Query> BuildAppliedWrites(LockedDatabase database, Migration migration, string journalAction)
    {
        var writes = BuildHalfRunClosingWrites(database, migration);
        writes.AddRange(database.History.BuildMarkApplied(database.HistoryLocation, database.Folder, migration, duration: TimeSpan.Zero));
        writes.AddRange(BuildJournalEntry(database, migration, journalAction, Direction.Up));
        return writes;
    }

    /// <summary>Builds the writes that record the current checksum of a file that is already applied.</summary>
    private static List<Query> BuildAcceptWrites(LockedDatabase database, Migration migration, string journalAction)
    {
        var writes = BuildHalfRunClosingWrites(database, migration);
        writes.AddRange(database.History.BuildUpdateChecksum(database.HistoryLocation, database.Folder, migration));
        writes.AddRange(BuildJournalEntry(database, migration, journalAction, Direction.Up));
        return writes;
    }

    private static Query[] BuildJournalEntry(LockedDatabase database, Migration migration, string journalAction, Direction direction)
    {
        var entry = database.Journal.CreateEntry(journalAction, migration, direction);
        return [database.Journal.BuildInsert(entry), .. database.BuildCopyOfAppliedTime(entry, migration)];
    }

    /// <summary>What <see cref="Resolve"/> is going to do.</summary>
    /// <param name="Description">The message for the operator, without the migration's name at its start.</param>
    private sealed record Resolution(IReadOnlyList<Query> Writes, string Description);
}
