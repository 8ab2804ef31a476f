using Wrapper.Postgres.Protocol;

namespace Wrapper.Postgres.Locking;

/// <summary>
/// The migration lock of one connection. Directly on the server the session holds it. Behind a pooler a transaction has
/// to, so one is always open, and each end of a transaction opens the next and takes the lock again in the same round trip.
/// </summary>
internal sealed class SessionLock(TextConnection wire, bool isPooled)
{
    private static readonly Query Identify = new(
        "SELECT pid, extract(epoch FROM backend_start)::text FROM pg_catalog.pg_stat_get_activity(pg_backend_pid())"
    );

    private IReadOnlyList<AdvisoryKey>? keys;
    private Row? holder;
    private bool isLost;

    /// <summary>See <see cref="ITransactionScopedLock.DetectTakeoverWith"/>.</summary>
    public Query Overtaken { get; set; } = new("SELECT 1 WHERE false");

    /// <summary>How many times the lock had to be taken again. Behind a pooler, each end of a transaction counts.</summary>
    public int TransactionsEnded { get; private set; }

    public bool IsHeldBySession => !isPooled && keys is not null;

    public bool IsHeldByTransaction => isPooled && keys is not null && !isLost;

    /// <summary>Ends this session from another one, if it took the lock and then broke: the server may not have noticed.</summary>
    public Query? Eviction { get; private set; }

    /// <summary>The login's limits on a transaction are not meant for one that only waits for a program.</summary>
    private Query[] OpenHolder =>
        [
            new("BEGIN ISOLATION LEVEL READ COMMITTED"),
            new("SET LOCAL idle_in_transaction_session_timeout = 0"),
            .. wire.ServerMajor >= 17 ? [new("SET LOCAL transaction_timeout = 0")] : (Query[])[],
        ];

    /// <summary>The server must notice a holder whose machine is gone, and must not end one that waits for a script.</summary>
    public static IEnumerable<Query> HolderSettings(int serverMajor)
    {
        yield return new("SET tcp_keepalives_idle = 10");
        yield return new("SET tcp_keepalives_interval = 3");
        yield return new("SET tcp_keepalives_count = 3");
        if (serverMajor >= 14)
        {
            yield return new("SET idle_session_timeout = 0");
        }
    }

    public bool TryTake(IReadOnlyList<AdvisoryKey> wanted)
    {
        if (wire.Read([.. isPooled ? OpenHolder : [], AdvisoryLocks.Try(wanted, forTransaction: isPooled)])[^1][0].Flag(0))
        {
            keys = wanted;
            holder = isPooled ? null : wire.Read([Identify, .. HolderSettings(wire.ServerMajor)])[0][0];
        }
        else if (isPooled || wanted.Count > 1)
        {
            wire.Read([new(isPooled ? "ROLLBACK" : "SELECT pg_catalog.pg_advisory_unlock_all()")]);
        }

        return keys is not null;
    }

    /// <summary>See <see cref="AdvisoryLocks.SelectOthers"/>. Behind a pooler they may be other clients', and none is given.</summary>
    public Query SelectOthers() => IsHeldBySession ? AdvisoryLocks.SelectOthers(keys!) : new("SELECT 1 WHERE false");

    public void Require()
    {
        if (isLost)
        {
            throw new DatabaseException(DatabaseErrorKind.StartOver, "another migrator has taken over");
        }
    }

    /// <summary>After a statement that has let go of it.</summary>
    public void TakeAgain() => RunThenTakeAgain([]);

    public void Commit(IReadOnlyList<Query> lastQueries) => End([.. lastQueries, new("COMMIT")]);

    public void RollBack()
    {
        try
        {
            End([new("ROLLBACK")]);
        }
        catch (DatabaseException)
        {
            // The connection is gone, and the server has rolled back. The next use of it will say so.
        }
    }

    /// <summary>Call it before the connection closes: a pooler throws a server connection away that is left in a transaction.</summary>
    public void Release()
    {
        if (holder is not null && keys is not null && !wire.IsOpen)
        {
            Eviction = new Query(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = $1 AND extract(epoch FROM backend_start)::text = $2",
                holder[0],
                holder[1]
            );
        }

        var wasInTransaction = IsHeldByTransaction;
        keys = null;
        if (wasInTransaction)
        {
            RollBack();
        }
    }

    private void End(IReadOnlyList<Query> queries)
    {
        if (IsHeldByTransaction)
        {
            RunThenTakeAgain([.. queries, .. OpenHolder]);
        }
        else
        {
            wire.Read(queries);
        }
    }

    private void RunThenTakeAgain(IReadOnlyList<Query> queries)
    {
        TransactionsEnded++;
        var results = wire.Read([.. queries, AdvisoryLocks.Try(keys!, forTransaction: isPooled), Overtaken]);
        if (!results[^2][0].Flag(0) || results[^1].Count > 0)
        {
            isLost = true;
            wire.Read([new("ROLLBACK")]);
        }
    }
}
