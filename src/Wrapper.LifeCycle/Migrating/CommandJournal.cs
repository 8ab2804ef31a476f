using Wrapper.Migrations.Locking;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>The journal's row for one run of the application's own migrator. A row that cannot be written stops nothing.</summary>
public sealed class CommandJournal(LockedDatabase database, string program)
{
    /// <summary>Files the rows in the journal. No such table is created, and the application's own history is never read.</summary>
    public const string HistoryName = "dbwrap_command";

    private readonly JournalEntry entry = database.Journal.Begin(JournalAction.Command, "", program) with
    {
        Outcome = JournalOutcome.Running,
        Atomic = false,
    };
    private bool isStored;

    /// <param name="run">Gives null if it succeeds, and otherwise what it came to.</param>
    internal string? Record(Func<string?> run)
    {
        using var cleanup = database.Context.DelayExit(TimeSpan.FromSeconds(5));

        // The journal is not created yet, since some migrators refuse a first run on a schema that holds any table. Nor is it
        // written through a pooler, where a commit lets go of the lock.
        if (database.Survey.State.Tables.Journal.Exists && !database.Connection.IsPooled)
        {
            Store(entry);
        }

        try
        {
            var failure = run();
            End(failure is null ? JournalOutcome.Succeeded : JournalOutcome.Failed, failure);
            return failure;
        }
        catch (OperationCanceledException)
        {
            End(JournalOutcome.Interrupted, "Stopped by a signal");
            throw;
        }
    }

    private void End(string outcome, string? error) =>
        Store(
            entry with
            {
                Outcome = outcome,
                Error = error,
                DurationMs = (long)Math.Max(1, (DateTimeOffset.UtcNow - entry.StartedAt).TotalMilliseconds),
            }
        );

    private void Store(JournalEntry next)
    {
        try
        {
            if (isStored)
            {
                database.Write(database.Journal.Update(next));
                return;
            }

            var killed = database.Survey.Journal.Where(earlier =>
                earlier is { Action: JournalAction.Command, Outcome: JournalOutcome.Running }
            );
            database.PrepareTables(withHistory: false, [.. killed.Select(database.Journal.Settle), database.Journal.Insert(next)]);
            isStored = true;
        }
        catch (Exception error) when (error is DatabaseException or WrapperException)
        {
            database.Context.Log.Warning("The run could not be written to {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }
}
