using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Locking;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>The journal's rows for one turn of the application's own migrator. A run's row that cannot be written stops nothing.</summary>
public sealed class ExternalMigratorJournal(LockedDatabase database, LockedStepRunner hooks, string program)
{
    /// <summary>Files the rows in the journal. No such table is created, and the application's own history is never read.</summary>
    public const string HistoryName = "dbwrap_command";

    private JournalEntry entry = null!;
    private bool isStored;
    private bool isMarked = ReadMarks(database.Connection, database.Status).IsOwed;

    /// <summary>What stands for the journal's rows while there is no journal: that steps are owed, and a run that has failed.</summary>
    internal static (bool IsOwed, JournalEntry? Run) ReadMarks(IConnection connection, DatabaseStatus survey) =>
        survey.State.Tables is { Journal.Exists: false, Doubt: null }
        && connection.ReadAll(Mark(survey).Find, FirstFailureMarker.Select(survey)) is [var owed, var failed]
            ? (owed.Count > 0, FirstFailureMarker.Interpret(failed))
            : (false, null);

    /// <param name="run">Gives null if it succeeds.</param>
    internal void Record(Func<WrapperException?> run)
    {
        using var cleanup = database.Context.DelayExit(TimeSpan.FromSeconds(5));
        entry = database.Journal.Begin(JournalAction.Command, "", program) with { Outcome = JournalOutcome.Running, Atomic = false };
        if (hooks.HasWorkAfterwards && !isMarked && database.Status.PendingStepMarkers.Count == 0)
        {
            Owe();
        }

        // The journal is not created yet, since some migrators refuse a first run on a schema that holds any table. Nor is it
        // written through a pooler, where a commit lets go of the lock.
        if (database.HasJournal && database.Connection.Lock is not ITransactionScopedLock)
        {
            Store(entry);
        }

        try
        {
            var failure = run();
            End(failure is null ? JournalOutcome.Succeeded : JournalOutcome.Failed, failure?.Message);
            if (failure is not null)
            {
                throw new WrapperException(
                    failure.Code,
                    failure.Message,
                    "The application was not started. Fix the migration and deploy again."
                );
            }
        }
        catch (OperationCanceledException)
        {
            End(JournalOutcome.Interrupted, "Stopped by a signal");
            throw;
        }
    }

    /// <summary>Once the migrator has had its first run, the journal takes over from the mark.</summary>
    internal void Open()
    {
        hooks.MayCreateJournal = true;
        hooks.Unwritten.InsertRange(0, FirstFailureMarker.Move(database));
        if (isMarked || hooks.Unwritten.Count > 0)
        {
            database.PrepareTables(
                withHistory: false,
                [.. hooks.Unwritten, .. isMarked ? [Mark(database.Status).Clear, hooks.Owe("")] : (Query[])[]]
            );
            hooks.Unwritten.Clear();
            isMarked = false;
        }
    }

    internal static StateMarker Mark(
        DatabaseStatus survey,
        string name = "dbwrap_owed",
        byte[]? note = null
    )
    {
        var beside = survey.State.Tables.Journal;
        return beside.Engine.State.DefineMarker(new TableLocation(beside.Engine, beside.Database, beside.Schema, name, []), note ?? []);
    }

    private void Owe()
    {
        isMarked = !database.HasJournal;
        if (isMarked)
        {
            database.Write(database.Connection.State.PlanCreation(database.HistoryLocation, Mark(database.Status).Set));
        }
        else
        {
            database.PrepareTables(withHistory: false, hooks.Owe(""));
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

            if (FirstFailureMarker.TryKeep(database, next))
            {
                return;
            }

            var killed = database.Status.Journal.Where(earlier =>
                earlier is { Action: JournalAction.Command, Outcome: JournalOutcome.Running }
            );
            Open();
            database.PrepareTables(withHistory: false, [.. killed.Select(database.Journal.Settle), database.Journal.Insert(next)]);
            isStored = true;
        }
        catch (Exception error) when (error is DatabaseException or WrapperException)
        {
            database.Context.Log.Warning("The run could not be written to {Journal}: {Reason}", StateTables.JournalName, error.Message);
        }
    }
}
