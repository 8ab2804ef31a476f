using System.Diagnostics;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.ForeignKeys;

namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// The <c>BEGIN IMMEDIATE</c> transaction of one SQLite connection. Each migration is a savepoint inside it. Quick migrations share one
/// outer transaction, so that together they wait for the disk only once.
/// </summary>
/// <remarks>
/// A migration is called deferred if its savepoint has been released but the outer transaction is still open. Deferred migrations are lost
/// if dbwrap is killed, and also if an error makes SQLite roll back the whole transaction. After such an error dbwrap starts over and
/// commits each migration by itself, so that the migrations before the failing migration stay applied.
/// </remarks>
internal sealed class OuterTransaction(SqliteHandle handle, ForeignKeyAudit audit, DeferralPolicy deferralPolicy)
{
    private readonly List<Action> actionsAfterCommit = [];

    /// <summary>The <see cref="Stopwatch"/> timestamp at which the first deferred migration ended. Null while none is deferred.</summary>
    private long? firstDeferredAt;

    /// <summary>Whether dbwrap is allowed to leave a migration's commit for later.</summary>
    public bool MayDefer => deferralPolicy.IsAllowed;

    public bool HasDeferredWork => firstDeferredAt is not null;

    /// <summary>How long the oldest deferred migration has been waiting for its commit.</summary>
    public TimeSpan TimeSinceFirstDeferral =>
        firstDeferredAt is null ? TimeSpan.Zero : Stopwatch.GetElapsedTime(firstDeferredAt.Value);

    /// <summary>Begins the transaction unless it is already open. This takes SQLite's write lock at once.</summary>
    public void BeginIfNeeded()
    {
        if (!handle.IsInTransaction)
        {
            handle.Execute("BEGIN IMMEDIATE");
        }
    }

    /// <summary>Notes that a migration has ended, and leaves its commit for later.</summary>
    public void DeferCommit() => firstDeferredAt ??= Stopwatch.GetTimestamp();

    /// <summary>Runs an action as soon as all migrations so far are really committed, which might be at once.</summary>
    public void WhenCommitted(Action action)
    {
        if (HasDeferredWork)
        {
            actionsAfterCommit.Add(action);
        }
        else
        {
            action();
        }
    }

    /// <summary>Commits the outer transaction if it is open. If the commit fails, the transaction is rolled back.</summary>
    public void Commit()
    {
        if (!handle.IsInTransaction)
        {
            return;
        }

        // Other connections can write as soon as the transaction has ended, so the audit's cached counts of foreign key violations go out
        // of date.
        audit.DiscardCounts();
        try
        {
            handle.Execute("COMMIT");
        }
        catch (DatabaseException)
        {
            if (handle.IsInTransaction)
            {
                handle.Execute("ROLLBACK");
            }

            ThrowIfDeferredWorkIsLost();
            throw;
        }

        firstDeferredAt = null;
        foreach (var action in actionsAfterCommit)
        {
            action();
        }

        actionsAfterCommit.Clear();
    }

    /// <summary>
    /// Makes dbwrap start over if deferred migrations have been rolled back. Call this after an error, because some errors make SQLite
    /// roll back the whole outer transaction.
    /// </summary>
    public void ThrowIfDeferredWorkIsLost()
    {
        if (!HasDeferredWork || handle.IsInTransaction)
        {
            return;
        }

        firstDeferredAt = null;
        actionsAfterCommit.Clear();
        deferralPolicy.IsAllowed = false;
        throw new DatabaseException(DatabaseErrorKind.StartOver, "SQLite rolled back a batch of migrations, which now run one by one");
    }
}
