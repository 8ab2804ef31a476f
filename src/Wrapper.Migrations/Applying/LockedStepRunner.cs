using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>
/// Runs the hooks of one turn at the lock. Those that follow migrations are part of the schema, so a row that commits with the
/// migration says that they are owed, and stands until they have succeeded.
/// </summary>
public sealed class LockedStepRunner(LockedDatabase database, LockedSteps steps, TimeSpan ddlLockTimeout)
{
    private const string AfterEach = "each";

    private readonly List<JournalEntry> debts = [.. database.Status.PendingStepMarkers];

    /// <summary>Off until an application's own migrator has had its first run, which may need a schema without tables.</summary>
    public bool MayCreateJournal { get; set; } = true;

    /// <summary>The rows that could not be written for that reason.</summary>
    public List<Query> Unwritten { get; } = [];

    public bool HasWorkAfterwards => Callbacks.AfterAll.Count > 0 || steps.Due(JournalAction.AfterMigrate, database.Status).Any();

    private SqlCallbacks Callbacks => database.Folder.Callbacks;

    /// <returns>Whether there were any.</returns>
    public bool Take(string point)
    {
        var due = steps.Due(point, database.Status).ToList();
        foreach (var hook in due)
        {
            // A file has to be free for the program. The lock stays held.
            database.RetryOnLockConflict(hook.Name, database.Connection.Scripts.Flush);
            Take(hook, isWorthARow: point != JournalAction.Seed || hook.OnceKey is not null);
            steps.MarkTaken(hook);
        }

        return due.Count > 0;
    }

    /// <summary>The row that says that the work after migrations is owed.</summary>
    /// <param name="version">Only releases that have it wait for that work. Empty for all.</param>
    public Query Owe(string version, string? detail = null)
    {
        var debt = database.Journal.Begin(JournalAction.Owed, version, JournalAction.OwedName);
        debts.Add(debt with { Outcome = JournalOutcome.Running, Detail = detail });
        return database.Journal.Insert(debts[^1]);
    }

    /// <summary>Does what is owed, if anything is.</summary>
    public void Settle()
    {
        SettleEach();
        if (debts.Count > 0)
        {
            Call(JournalAction.AfterMigrate, Callbacks.AfterAll, keepSession: false);
            Take(JournalAction.AfterMigrate);
            Forget(_ => true);
        }
    }

    internal void Call(string point, IReadOnlyList<SqlBody> bodies, bool keepSession)
    {
        foreach (var body in bodies)
        {
            Take(new LockedStep(point, Path.GetFileName(body.Source.Path), Run), isWorthARow: false);

            bool Run(LockedDatabase locked)
            {
                CallbackExecutor.Run(locked, body, ddlLockTimeout, keepSession);
                return true;
            }
        }
    }

    /// <param name="isFirstOrLast">A plan that breaks off owes for its first, and a release that lacks its last does not settle.</param>
    internal IEnumerable<Query> Owe(MigrationStep step, bool isFirstOrLast)
    {
        var version = (step.SquashedBaseline?.Covers[^1] ?? step.Migration).Version;
        return
        [
            .. isFirstOrLast && HasWorkAfterwards ? [Owe(version)] : (Query[])[],
            .. Callbacks.AfterEach.Count > 0 ? [Owe(version, AfterEach)] : (Query[])[],
        ];
    }

    internal void SettleEach()
    {
        if (debts.Exists(IsForEach))
        {
            Call(JournalAction.AfterMigrate, Callbacks.AfterEach, keepSession: false);
            Forget(IsForEach);
        }

        static bool IsForEach(JournalEntry debt) => debt.Detail == AfterEach;
    }

    private void Forget(Predicate<JournalEntry> isPaid)
    {
        database.Write([.. debts.FindAll(isPaid).Select(database.Journal.Delete)]);
        debts.RemoveAll(isPaid);
    }

    /// <param name="isWorthARow">Otherwise a success is journalled only to put an earlier failure behind it.</param>
    private void Take(LockedStep hook, bool isWorthARow)
    {
        var entry = database.Journal.Begin(hook.Point, "", hook.Name) with { Atomic = false, Detail = hook.OnceKey };
        var last = database.Status.Journal.LastOrDefault(earlier => earlier.Action == hook.Point && earlier.Name == hook.Name);
        try
        {
            if (hook.Run(database) && (isWorthARow || last?.Outcome == JournalOutcome.Failed))
            {
                Store(entry);
            }
        }
        catch (WrapperException failure) when (!database.Context.Stop.IsCancellationRequested)
        {
            try
            {
                database.Connection.Scripts.ResetSession();
                Store(entry with { Outcome = JournalOutcome.Failed, Error = database.Context.Secrets.Apply(failure.Message) });
            }
            catch (Exception error) when (error is DatabaseException or WrapperException)
            {
                database.Context.Log.Warning(
                    "The failure could not be written to {Journal}: {Reason}",
                    StateTables.JournalName,
                    error.Message
                );
            }

            throw;
        }
    }

    private void Store(JournalEntry entry)
    {
        var row = database.Journal.Insert(
            entry with
            {
                DurationMs = (long)(DateTimeOffset.UtcNow - entry.StartedAt).TotalMilliseconds + 1,
            }
        );
        if (MayCreateJournal || database.HasJournal)
        {
            database.PrepareTables(withHistory: false, row);
        }
        else
        {
            Unwritten.Add(row);
        }
    }
}
