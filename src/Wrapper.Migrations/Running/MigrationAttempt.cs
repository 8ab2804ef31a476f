using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Running;

/// <summary>One try at one step, and the rows that record how far it came. It writes nothing but a failure by itself.</summary>
public sealed class MigrationAttempt(LockedDatabase database, MigrationStep step, DataGuard guard, TimeSpan ddlLockTimeout)
{
    private static readonly TimeSpan LoginTime = TimeSpan.FromSeconds(3);

    private readonly long startedAt = Stopwatch.GetTimestamp();
    private JournalEntry entry = database.Journal.Begin(JournalAction.Migrate, step.Migration, step.Direction);
    private bool isStored;

    public LockedDatabase Database => database;

    public MigrationStep Step => step;

    public DataGuard Guard => guard;

    public TimeSpan DdlLockTimeout => ddlLockTimeout;

    /// <summary>What an earlier attempt left half-run.</summary>
    public JournalEntry? Predecessor { get; } =
        database.Status.HalfRun.LastOrDefault(earlier => earlier.Version == step.Migration.Version && earlier.Direction == step.Direction);

    /// <summary>More steps follow, whose commit makes this one durable.</summary>
    public bool MayDeferDurability { get; init; }

    /// <summary>To be committed together with the step's success.</summary>
    public IReadOnlyList<Query> Alongside { get; init; } = [];

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(startedAt);

    /// <summary>How many statements are committed, or null if nothing may be.</summary>
    public long? StatementsDone => entry.HalfRun ? entry.StatementsDone : null;

    /// <summary>The writes that say that the step is done.</summary>
    public IReadOnlyList<Query> Completion()
    {
        var (history, table, folder, journal) = (database.History, database.HistoryLocation, database.Folder, database.Journal);
        var done = Timed(entry with { Outcome = JournalOutcome.Succeeded, HalfRun = false, Detail = null });
        return
        [
            .. step.Direction == Direction.Down ? history.Erase(table, folder, step.Migration)
            : step.SquashedBaseline is { } shortcut ? history.RecordSquashedBaseline(table, folder, shortcut, Elapsed)
            : history.Record(table, folder, step.Migration, Elapsed),
            .. Store(done),
            .. database.LinkJournalToHistory(done, step.Migration),
            .. (step.SquashedBaseline?.Covers ?? [])
                .Where(covered => covered.Directives.Breaking || !history.StoresChecksums)
                .Select(covered => journal.Insert(journal.Begin(JournalAction.Baseline, covered))),
            .. Alongside,
        ];
    }

    /// <summary>Records that work is under way that cannot be rolled back as a whole.</summary>
    /// <param name="commit">Commits the writes that it is given, alone or together with the work that they describe.</param>
    public void Progress(long statementsDone, string? detail, Action<IReadOnlyList<Query>> commit)
    {
        var next = Timed(
            entry with
            {
                Outcome = JournalOutcome.Running,
                Atomic = false,
                HalfRun = true,
                StatementsDone = statementsDone,
                Detail = detail,
            }
        );
        commit(
            isStored
                ? Store(next)
                : [.. database.History.MarkUnfinished(database.HistoryLocation, database.Folder, step.Migration), .. Store(next)]
        );
        (entry, isStored) = (next, true);
    }

    /// <summary>Says that the work that was announced with <see cref="Progress"/> is known to have left nothing behind.</summary>
    public void Retract()
    {
        var (history, table, folder) = (database.History, database.HistoryLocation, database.Folder);
        var isMarked = history.MarkUnfinished(table, folder, step.Migration).Count > 0;
        entry = entry with { HalfRun = false, Detail = null };
        database.Write([
            .. Store(entry),
            .. !isMarked ? []
            : step.Direction == Direction.Up ? history.Erase(table, folder, step.Migration)
            : history.Record(table, folder, step.Migration, TimeSpan.Zero),
        ]);
    }

    /// <summary>Journals a failure. It is what the waiting roles see.</summary>
    public void Fail(string outcome, string error)
    {
        var failed = Timed(entry with { Outcome = outcome, Error = error });
        var write = isStored ? database.Journal.Update(failed) : database.Journal.Insert(failed);
        try
        {
            database.Connection.Scripts.ResetSession();
            database.Connection.State.Write(write);
        }
        catch (DatabaseException lost) when (lost.Kind == DatabaseErrorKind.Unreachable)
        {
            // A driver may drop its connection after an error such as a full disk. This row needs no lock.
            var request = new ConnectRequest(DatabaseAccess.Write, LoginTime);
            using var connection = database.Connection.Database.Connect(request, CancellationToken.None);
            connection.State.Write(write);
        }
    }

    private JournalEntry Timed(JournalEntry next) => next with { DurationMs = (long)Math.Ceiling(Elapsed.TotalMilliseconds) };

    private IReadOnlyList<Query> Store(JournalEntry next) =>
        isStored ? [database.Journal.Update(next)]
        : Predecessor is null ? [database.Journal.Insert(next)]
        : [database.Journal.Settle(Predecessor), database.Journal.Insert(next)];
}
