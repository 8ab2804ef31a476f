using System.Diagnostics;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.ForeignKeys;

namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// The <c>BEGIN IMMEDIATE</c> transaction of one SQLite connection. Each migration is a savepoint inside it. Quick migrations share one
/// outer transaction, so that together they wait for the disk only once.
/// </summary>
/// <remarks>
/// A migration whose savepoint was released while the outer transaction stays open is called deferred. A kill undoes deferred
/// migrations, and so do some errors. After such an error dbwrap starts over and commits each migration by itself, so that the
/// migrations before the failing migration stay applied.
/// </remarks>
internal sealed class OuterTransaction(SqliteHandle handle, ForeignKeyAudit audit, DeferralPolicy deferralPolicy)
{
    private readonly List<Action> actionsAfterCommit = [];

    /// <summary>When the first of the deferred migrations ended. It is null while no migration is deferred.</summary>
    private long? firstDeferredAt;

    public bool MayDefer => deferralPolicy.IsAllowed;

    public bool HasDeferredWork => firstDeferredAt is not null;

    /// <summary>How long the oldest deferred migration has been waiting for its commit.</summary>
    public TimeSpan DeferredFor => firstDeferredAt is null ? TimeSpan.Zero : Stopwatch.GetElapsedTime(firstDeferredAt.Value);

    public void BeginIfNeeded()
    {
        if (!handle.IsInTransaction)
        {
            handle.Execute("BEGIN IMMEDIATE");
        }
    }

    /// <summary>Notes that a migration has ended, and leaves its commit for later.</summary>
    public void Defer() => firstDeferredAt ??= Stopwatch.GetTimestamp();

    /// <summary>See <see cref="IScriptRunner.WhenCommitted"/>.</summary>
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

        // Other connections may write as soon as the transaction has ended, so the counted violations go out of date.
        audit.Forget();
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

    /// <summary>Call this after an error, because some errors make SQLite roll back the whole outer transaction.</summary>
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

/// <summary>
/// Says whether migrations may share an <see cref="OuterTransaction"/>. All connections to one database use the same instance, so that
/// the connection which starts over after lost work knows about the loss.
/// </summary>
internal sealed class DeferralPolicy
{
    public bool IsAllowed { get; set; } = true;
}
