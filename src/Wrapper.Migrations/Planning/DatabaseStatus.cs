using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Planning;

/// <summary>A folder held against a database at one moment. Every command judges by this, so that none can disagree.</summary>
public sealed class DatabaseStatus
{
    private readonly Dictionary<string, AppliedMigration> applied;
    private Dictionary<string, JournalEntry>? successes;
    private Dictionary<string, JournalEntry>? attempts;

    /// <exception cref="WrapperException">There is no telling what the history holds.</exception>
    public DatabaseStatus(DatabaseState state)
    {
        (State, History) = (state, state.History.Or(History.Empty));
        Journal = state.Journal.Doubt is null ? state.Journal.Or([]) : [];
        applied = new Dictionary<string, AppliedMigration>(History.Applied.Count);
        foreach (var row in History.Applied)
        {
            applied[row.Version] = row;
        }

        if (Folder.Format.History.KeepsOnlyLatest)
        {
            ForgetLatecomers();
        }

        List<Migration> pending = [],
            edited = [],
            unhashed = [];
        foreach (var migration in Folder.Migrations)
        {
            var row = FindApplied(migration);
            var matches = row is null ? null : ChecksumMatches(row, migration);
            if (row is null || (migration.IsRepeatable && matches == false))
            {
                pending.Add(migration);
            }
            else if (matches != true)
            {
                (matches is null ? unhashed : edited).Add(migration);
            }
        }

        (Pending, Edited) = (pending, edited);
        WithoutChecksum = Folder.Format.History.StoresChecksums ? [] : unhashed;
        Unknown = [.. applied.Values.Where(row => Folder.Graph.Find(row.Version) is null).OrderBy(row => row.Version, VersionOrder)];
        HalfRun = [.. Journal.Where(entry => entry.HalfRun && entry.Action == JournalAction.Migrate && !WasSettledByAnotherTool(entry))];
        PendingStepMarkers = [.. Journal.Where(entry => entry.Action == JournalAction.Owed && Concerns(entry.Version))];
    }

    public History History { get; }

    /// <summary>The entries that were seen. Where the journal cannot be read, <see cref="HistoryValidator"/> says what follows from that.</summary>
    public IReadOnlyList<JournalEntry> Journal { get; }

    public DatabaseState State { get; }

    public MigrationFolder Folder => State.Folder;

    /// <summary>In the order in which they would run. Background migrations are pending until they have finished.</summary>
    public IReadOnlyList<Migration> Pending { get; }

    /// <summary>What an application has to wait for.</summary>
    public IEnumerable<Migration> Blocking => Pending.Where(migration => !migration.Directives.Background);

    /// <summary>Applied, and changed since.</summary>
    public IReadOnlyList<Migration> Edited { get; }

    /// <summary>Applied by a tool that keeps no checksums, and not yet in the journal.</summary>
    public IReadOnlyList<Migration> WithoutChecksum { get; }

    /// <summary>Applied, and not in the folder.</summary>
    public IReadOnlyList<AppliedMigration> Unknown { get; }

    /// <summary>Without the lock, these may simply be running at this moment.</summary>
    public IReadOnlyList<JournalEntry> HalfRun { get; }

    /// <summary>Says that steps or callbacks have yet to follow a migration of this folder.</summary>
    public IReadOnlyList<JournalEntry> PendingStepMarkers { get; }

    /// <summary>
    /// Whether anything is half-run that this folder depends on. What a newer image has begun, or left half-way, does
    /// not keep the older one from starting.
    /// </summary>
    public bool HasHalfRunMigration =>
        HalfRun.Select(entry => entry.Version).Concat(History.Dirty).Any(version => Folder.Graph.Find(version) is not null);

    public bool IsCurrent => !Blocking.Any() && !HasHalfRunMigration && PendingStepMarkers.Count == 0;

    public bool IsFresh => applied.Count == 0;

    public Comparer<string> VersionOrder => Comparer<string>.Create(Folder.Format.CompareVersions);

    public AppliedMigration? FindApplied(Migration migration) => applied.GetValueOrDefault(migration.Version);

    public bool IsApplied(string version) => applied.ContainsKey(version);

    /// <summary>Whether a version is applied, although the folder may not have it.</summary>
    public bool HasReached(string version) =>
        IsApplied(version)
        || (
            Folder.Format.History.KeepsOnlyLatest
            && History.Applied.Select(row => row.Version).Concat(History.Dirty).Any(other => VersionOrder.Compare(other, version) > 0)
        );

    /// <summary>The latest attempt to apply a migration, if it failed.</summary>
    public JournalEntry? LastFailure(string version) =>
        (attempts ??= Latest(entry => entry.Action is JournalAction.Migrate or JournalAction.Resolve)).GetValueOrDefault(version)
            is { Outcome: JournalOutcome.Failed, Direction: Direction.Up } entry
            ? entry
            : null;

    /// <summary>
    /// The journal's record of how a version came to be applied. Known for unknown versions and where the history has no checksums.
    /// </summary>
    public JournalEntry? LastSuccess(string version) => LastChange(version) is { Direction: Direction.Up } entry ? entry : null;

    /// <summary>The same, or its record of how the version was reverted.</summary>
    public JournalEntry? LastChange(string version) =>
        (successes ??= Latest(entry => entry.Outcome == JournalOutcome.Succeeded)).GetValueOrDefault(version);

    private bool Concerns(string version) =>
        version == "" || (HasReached(version) && (Folder.Migrations.Count == 0 || Folder.Graph.Find(version) is not null));

    private Dictionary<string, JournalEntry> Latest(Func<JournalEntry, bool> counts)
    {
        var latest = new Dictionary<string, JournalEntry>();
        foreach (var entry in Journal.Where(counts))
        {
            latest[entry.Version] = entry;
        }

        return latest;
    }

    /// <summary>A high-water mark passes off a migration that was merged in below it as applied. The journal knows better.</summary>
    private void ForgetLatecomers()
    {
        var seen = Journal.Select(entry => entry.Version).Where(version => version != "" && LastSuccess(version) is not null).ToList();
        var (lowest, highest) = (seen.Min(VersionOrder), seen.Where(HasReached).Max(VersionOrder));

        // Below all that the journal knows, an older release's files are no news. Only this folder's own can tell there.
        var highestOwn = seen.Where(version => IsApplied(version) && Folder.Graph.Find(version) is not null).Max(VersionOrder);
        foreach (var version in Folder.Migrations.Select(migration => migration.Version).Where(version => LastSuccess(version) is null))
        {
            if (IsBelow(version, highestOwn) || (IsBelow(version, highest) && !IsBelow(version, lowest)))
            {
                applied.Remove(version);
            }
        }

        bool IsBelow(string version, string? other) => other is not null && Folder.Format.CompareVersions(version, other) < 0;
    }

    /// <summary>The format's own tool has reverted it and applied it again, perhaps from another text.</summary>
    private static bool WasAppliedAnew(AppliedMigration row, JournalEntry entry) =>
        entry.Detail is { } known
        && row.AppliedAt != known
        && new Row([row.AppliedAt, known]) is var times
        && times.Time(0) is { } now
        && times.Time(1) is { } then
        && now != then;

    /// <returns>Null if no checksum is on record.</returns>
    private bool? ChecksumMatches(AppliedMigration row, Migration migration) =>
        row.Checksum is { } stored ? Folder.Format.History.ChecksumMatches(stored, migration, State.Tables.History)
        : LastSuccess(row.Version) is { Checksum: { } seen } entry && !WasAppliedAnew(row, entry) ? seen == migration.Checksum
        : null;

    private bool WasSettledByAnotherTool(JournalEntry entry) =>
        Folder.Graph.Find(entry.Version) is not { IsRepeatable: true }
        && !History.Dirty.Contains(entry.Version)
        && IsApplied(entry.Version) == (entry.Direction == Direction.Up);
}

public static class DatabaseStatusExtensions
{
    public static DatabaseStatus ReadStatus(this StateReader reader, IConnection connection, bool wholeJournal = false) =>
        new(reader.Read(connection, wholeJournal));

    /// <summary>Connects, surveys and disconnects.</summary>
    public static DatabaseStatus ReadStatus(this StateReader reader, Connector connector) => connector.Read(connection => reader.ReadStatus(connection));
}
