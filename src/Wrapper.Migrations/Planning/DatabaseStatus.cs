using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Planning;

/// <summary>
/// The result of comparing a migration folder with a database. It says which migrations are pending, edited, unknown or half-run. All
/// commands use this class, so they always agree about a database.
/// </summary>
/// <remarks>
/// The class makes no query. It uses two tables that have already been read. The history lists the applied migrations. The journal
/// (<c>dbwrap_log</c>) records every attempt, including failed and unfinished ones. The journal also stores the checksums if the history
/// has none. A migration is "half-run" if it began and did not finish, so some of its statements might be committed.
/// </remarks>
public sealed class DatabaseStatus
{
    private readonly JournalIndex journalIndex;
    private readonly ChecksumChecker checksumChecker;
    private readonly Dictionary<string, AppliedMigration> appliedRowsByVersion;
    private readonly List<Migration> pendingMigrations = [];
    private readonly List<Migration> editedMigrations = [];
    private readonly List<Migration> migrationsWithoutChecksum = [];

    /// <exception cref="WrapperException">The history could not be read. An unreadable history never counts as empty.</exception>
    public DatabaseStatus(DatabaseState state)
    {
        State = state;
        History = state.History.GetValueOr(History.Empty);
        JournalEntries = state.ReadableJournalEntries;
        VersionComparer = Comparer<string>.Create(Folder.Format.CompareVersions);
        journalIndex = new JournalIndex(JournalEntries);
        checksumChecker = new ChecksumChecker(state, journalIndex);
        appliedRowsByVersion = IndexAppliedRows();

        foreach (var migration in Folder.Migrations)
        {
            Classify(migration);
        }

        var rowsWithoutFile = appliedRowsByVersion.Values.Where(row => !Folder.Graph.Contains(row.Version));
        AppliedWithoutFile = rowsWithoutFile.OrderBy(row => row.Version, VersionComparer).ToList();
        HalfRunEntries = JournalEntries.Where(IsUnresolvedHalfRun).ToList();
        PendingStepMarkers = JournalEntries.Where(IsPendingStepMarkerForThisFolder).ToList();
    }

    /// <summary>The data from which this status was computed.</summary>
    public DatabaseState State { get; }

    public MigrationFolder Folder => State.Folder;

    /// <summary>The content of the history table. It is empty if the table does not exist.</summary>
    public History History { get; }

    /// <summary>
    /// The journal's entries, with the oldest first. The list is also empty if this login is not allowed to read the journal.
    /// <see cref="HistoryValidator"/> decides whether dbwrap can go on in that case.
    /// </summary>
    public IReadOnlyList<JournalEntry> JournalEntries { get; }

    /// <summary>Orders versions by the rules of the folder's format.</summary>
    public Comparer<string> VersionComparer { get; }

    /// <summary>
    /// The migrations that still have to run, in the order in which they would run. This includes a repeatable migration (one that runs
    /// again after each edit) whose file has changed. It also includes an unfinished background migration, which runs in batches after the
    /// application has started.
    /// </summary>
    public IReadOnlyList<Migration> PendingMigrations => pendingMigrations;

    /// <summary>The pending migrations that must run before the application starts. Background migrations are excluded.</summary>
    public IEnumerable<Migration> PendingBeforeStart => PendingMigrations.Where(migration => !migration.Directives.IsBackground);

    /// <summary>The applied migrations whose file has changed since they were applied.</summary>
    public IReadOnlyList<Migration> EditedMigrations => editedMigrations;

    /// <summary>The applied migrations with no recorded checksum, either in the history or in the journal.</summary>
    public IReadOnlyList<Migration> AppliedWithoutChecksum => migrationsWithoutChecksum;

    /// <summary>The history's rows for which the folder has no file. Usually a newer release of the application applied them.</summary>
    public IReadOnlyList<AppliedMigration> AppliedWithoutFile { get; }

    /// <summary>
    /// The journal's entries for half-run migrations. If the caller does not hold the migration lock, another process might simply be
    /// running these migrations at this moment.
    /// </summary>
    public IReadOnlyList<JournalEntry> HalfRunEntries { get; }

    /// <summary>Journal entries that mark unfinished work after a migration: the user's commands or SQL callbacks must still run.</summary>
    public IReadOnlyList<JournalEntry> PendingStepMarkers { get; }

    /// <summary>
    /// Whether a migration of this folder is half-run. A half-run migration of a newer release does not count, so that the older
    /// release can still start.
    /// </summary>
    public bool HasHalfRunMigration => ListHalfRunVersions().Any(Folder.Graph.Contains);

    /// <summary>Whether the database has everything that the application needs in order to start.</summary>
    public bool IsUpToDate => !PendingBeforeStart.Any() && !HasHalfRunMigration && PendingStepMarkers.Count == 0;

    /// <summary>Whether no migration at all is applied.</summary>
    public bool HasNothingApplied => appliedRowsByVersion.Count == 0;

    /// <summary>Finds the history's row for a migration. Returns null if the migration is not applied.</summary>
    public AppliedMigration? FindHistoryRow(Migration migration) => appliedRowsByVersion.GetValueOrDefault(migration.Version);

    public bool IsApplied(string version) => appliedRowsByVersion.ContainsKey(version);

    /// <summary>
    /// Like <see cref="IsApplied"/>, but with one more case. Some histories store only their highest version. The result is then also true
    /// for every lower version, even if the folder has no file for it.
    /// </summary>
    public bool HasReachedVersion(string version)
    {
        if (IsApplied(version))
        {
            return true;
        }

        return Folder.Format.History.StoresOnlyHighestVersion && HighWaterMark.IsBelowMark(version, Folder, History);
    }

    /// <summary>Returns the last attempt to apply a migration, if that attempt failed. Otherwise returns null.</summary>
    public JournalEntry? FindLastFailure(string version) => journalIndex.FindLastFailure(version);

    /// <summary>Returns the journal entry that applied a version. Returns null if the version was reverted later.</summary>
    /// <remarks>
    /// To save time, dbwrap normally does not read successful entries, and the result is then null. The entries are always read if the
    /// history has no checksums, or if the history has a version that the folder lacks.
    /// </remarks>
    public JournalEntry? FindSuccessfulApply(string version) => journalIndex.FindSuccessfulApply(version);

    /// <summary>Returns the journal's last successful entry for a version, whether the entry applied or reverted the version.</summary>
    public JournalEntry? FindLastSuccessfulEntry(string version) => journalIndex.FindLastSuccessfulEntry(version);

    /// <summary>
    /// Lists the versions that the journal marks as half-run or that the history marks as dirty (begun and not finished), without
    /// duplicates.
    /// </summary>
    internal IEnumerable<string> ListHalfRunVersions() => HalfRunEntries.Select(entry => entry.Version).Union(History.DirtyVersions);

    private Dictionary<string, AppliedMigration> IndexAppliedRows()
    {
        var rowsByVersion = new Dictionary<string, AppliedMigration>(History.Applied.Count);
        foreach (var row in History.Applied)
        {
            rowsByVersion[row.Version] = row;
        }

        if (Folder.Format.History.StoresOnlyHighestVersion)
        {
            // Such a history reports every lower version as applied, even a file that was added later and never ran.
            foreach (var version in HighWaterMark.FindVersionsThatNeverRan(Folder, History, journalIndex))
            {
                rowsByVersion.Remove(version);
            }
        }

        return rowsByVersion;
    }

    /// <summary>Adds a migration to the list that describes it. A migration that is applied and unchanged goes into no list.</summary>
    private void Classify(Migration migration)
    {
        var row = FindHistoryRow(migration);
        if (row is null)
        {
            pendingMigrations.Add(migration);
            return;
        }

        var checksumResult = checksumChecker.Check(migration, row);
        if (checksumResult == ChecksumResult.Differs && migration.IsRepeatable)
        {
            pendingMigrations.Add(migration);
        }
        else if (checksumResult == ChecksumResult.Differs)
        {
            editedMigrations.Add(migration);
        }
        else if (checksumResult == ChecksumResult.NotRecorded && !Folder.Format.History.StoresChecksums)
        {
            migrationsWithoutChecksum.Add(migration);
        }
    }

    private bool IsUnresolvedHalfRun(JournalEntry entry)
    {
        if (!entry.IsHalfRun || entry.Action != JournalAction.Migrate)
        {
            return false;
        }

        // A repeatable migration might have a history row from an earlier run, so the row does not show that this attempt finished.
        var isRepeatable = Folder.Graph.Find(entry.Version)?.IsRepeatable == true;
        if (isRepeatable || History.DirtyVersions.Contains(entry.Version))
        {
            return true;
        }

        // Another tool might have finished the work since. The history then lists the version (after Up) or lacks it (after Down).
        var isApplied = IsApplied(entry.Version);
        var wasFinishedByAnotherTool = entry.Direction == Direction.Up ? isApplied : !isApplied;
        return !wasFinishedByAnotherTool;
    }

    private bool IsPendingStepMarkerForThisFolder(JournalEntry entry)
    {
        if (entry.Action != JournalAction.PendingSteps)
        {
            return false;
        }

        var appliesToEveryRelease = entry.Version == "";
        if (appliesToEveryRelease)
        {
            return true;
        }

        // A marker counts only if this folder contains its migration. So an older release of the application does not wait for it. The
        // exception is a service without any migration files, which always waits.
        var hasNoFiles = Folder.Migrations.Count == 0;
        return HasReachedVersion(entry.Version) && (hasNoFiles || Folder.Graph.Contains(entry.Version));
    }
}
