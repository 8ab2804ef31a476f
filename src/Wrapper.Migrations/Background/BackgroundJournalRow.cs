using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Keeps a background migration's journal row, whose <c>statements_done</c> counts batches. The row passes from process to
/// process; only another direction or another text starts a new one. A ledger is good for as long as the lock is held.
/// </summary>
internal sealed class BackgroundJournalRow
{
    private readonly LockedDatabase database;
    private readonly MigrationStep step;
    private JournalEntry? stored;
    private JournalEntry entry;

    public BackgroundJournalRow(LockedDatabase database, DatabaseStatus survey, MigrationStep step)
    {
        (this.database, this.step) = (database, step);
        (stored, IsApplied) = (FindOpen(survey, step.Migration.Version), survey.IsApplied(step.Migration.Version));
        var sameWay = stored?.Direction == step.Direction ? stored : null;
        var fresh = database.Journal.Begin(JournalAction.Background, step.Migration, step.Direction);
        entry =
            sameWay?.Checksum == step.Migration.Checksum
                ? sameWay
                : fresh with
                {
                    Atomic = false,
                    HalfRun = stored?.HalfRun == true,
                    StatementsDone = sameWay?.StatementsDone ?? 0,
                    DurationMs = sameWay?.DurationMs ?? 0,
                    Detail = sameWay?.Detail,
                };
    }

    public LockedDatabase Database => database;

    public bool IsApplied { get; private set; }

    /// <summary>Whether there is a row that has yet to be closed.</summary>
    public bool IsOpen => stored is not null;

    public BackgroundProgress Tally => BackgroundProgress.Parse(entry.Detail);

    public TimeSpan Duration => TimeSpan.FromMilliseconds(entry.DurationMs);

    /// <summary>The row of work that has changed rows, or has failed before it could, and that nothing has ended since.</summary>
    public static JournalEntry? FindOpen(DatabaseStatus survey, string version) =>
        survey.Journal.LastOrDefault(entry => entry.Action == JournalAction.Background && entry.Version == version) is { } last
        && (last.HalfRun || (last is { Outcome: JournalOutcome.Failed, StatementsDone: 0 } && !survey.IsApplied(version)))
            ? last
            : null;

    /// <summary>Records a batch that changed rows. With that the migration is unfinished, whatever it was before.</summary>
    /// <param name="commit">Commits the writes that it is given together with the batch.</param>
    public void Advance(BackgroundProgress tally, TimeSpan took, Action<IReadOnlyList<Query>> commit) =>
        Save(
            entry with
            {
                Outcome = JournalOutcome.Running,
                Error = null,
                HalfRun = true,
                StatementsDone = entry.StatementsDone + 1,
                DurationMs = entry.DurationMs + (long)Math.Ceiling(took.TotalMilliseconds),
                Detail = tally.ToString(),
            },
            commit
        );

    /// <summary>Journals an error if it can: the error itself is what the operator needs.</summary>
    /// <param name="claimed">Set if this process will try again.</param>
    public void Fail(string error, BackgroundProgress? claimed = null)
    {
        if (step.Direction == Direction.Down && stored?.Attempt != entry.Attempt)
        {
            // Nothing has been reversed, so the migration stands where it stood.
            return;
        }

        try
        {
            var detail = (claimed ?? Tally with { Runner = null, ClaimedUntil = null }).ToString();
            var failed = entry with
            {
                Outcome = JournalOutcome.Failed,
                Error = error,
                HalfRun = entry.HalfRun || IsApplied,
                Detail = detail,
            };
            database.Connection.Scripts.ResetSession();
            Save(failed, database.Connection.State.Write);
        }
        catch (DatabaseException unrecorded)
        {
            database.Context.Log.Debug(
                "The failure could not be written to {Journal}: {Reason}",
                StateTables.JournalName,
                unrecorded.Message
            );
        }
    }

    /// <summary>The writes that close the row, once no row is left to change.</summary>
    public IReadOnlyList<Query> Closing() =>
        Store(
            entry with
            {
                Outcome = JournalOutcome.Succeeded,
                Error = null,
                HalfRun = false,
                Detail = new BackgroundProgress { Rows = Tally.Rows, Fraction = 1 }.ToString(),
            }
        );

    /// <summary>The writes that close the row because other work takes its place.</summary>
    public IReadOnlyList<Query> Abandoning() =>
        stored is null ? [] : [database.Journal.Update(stored with { Outcome = JournalOutcome.Interrupted, HalfRun = false })];

    /// <summary>The writes that take the migration out of the history.</summary>
    public IReadOnlyList<Query> Erasing() => database.History.Erase(database.HistoryLocation, database.Folder, step.Migration);

    private void Save(JournalEntry next, Action<IReadOnlyList<Query>> commit)
    {
        commit([.. IsApplied ? Erasing() : [], .. Store(next)]);
        (stored, entry, IsApplied) = (next, next, false);
    }

    private IReadOnlyList<Query> Store(JournalEntry next) =>
        stored?.Attempt == next.Attempt ? [database.Journal.Update(next)] : [.. Abandoning(), database.Journal.Insert(next)];
}
