using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Protocol;
using Wrapper.Postgres.Sessions;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Running;

/// <summary>A migration's transaction in at most two round trips: BEGIN goes with its statements, and COMMIT with the bookkeeping.</summary>
/// <param name="lead">What opens the transaction. It is not sent until there is something to send with it.</param>
internal sealed class PostgresTransaction(PostgresSession session, TransactionOptions options, IReadOnlyList<Query> lead)
    : IMigrationTransaction
{
    private readonly List<(SqlScript Script, IReadOnlyList<Statement> Statements)> ran = [];
    private readonly TextConnection wire = session.Connection;
    private NonTransactionalSessionState? before = session.IsTouched ? null : NonTransactionalSessionState.None;
    private bool isOpen;
    private bool isOver;

    public Engine Engine => session.Engine;

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
    {
        Run(options.Script, []);
        return NamingBlockers(options.Script, () => wire.Read(queries));
    }

    public long Run(SqlScript script, IReadOnlyList<Statement> statements) => Run(script, statements, () => []);

    public void InsertMore(SqlScript rows) => NamingBlockers(rows, () => wire.Run([], rows, rows.Statements));

    public void Commit(params IReadOnlyList<Query> bookkeeping)
    {
        Run(options.Script, []);
        session.Commit([.. Closing(), .. bookkeeping], waitsForDisk: !options.MayDeferDurability);
        Committed();
    }

    /// <summary>
    /// A stop must find a transaction either open or committed, so one whose COMMIT waits for the disk, or is followed by a pooler's
    /// next lock, takes two round trips. So does one that calls code, which may wait long after this process has been killed.
    /// </summary>
    public void RunAndCommit(IReadOnlyList<Statement> statements, Func<IReadOnlyList<Query>> bookkeeping)
    {
        if (
            options.MayDeferDurability
            && !session.IsPooled
            && !CallsCode(options.Script, statements)
            && bookkeeping() is { Count: < TextConnection.MaxBatchCommands } rows
        )
        {
            Run(options.Script, statements, () => session.TakeCommitQueries([.. Closing(), .. rows.Select(PipelinedCommit.TimedByServer)]));
            Committed();
            return;
        }

        Run(options.Script, statements);
        Commit(bookkeeping());
    }

    public void RollBack()
    {
        before = null;
        Dispose();
    }

    public void Dispose()
    {
        if (!isOver)
        {
            isOver = true;
            session.RollBack(undidSetUp: lead.Count > 1);
            ran.FindAll(work => work.Statements.Count > 0).ForEach(work => session.AfterRollback(work.Script, work.Statements, before));
        }
    }

    private static bool CallsCode(SqlScript script, IReadOnlyList<Statement> statements) =>
        statements.Any(statement => script.Read(statement).IsAny("SELECT", "DO", "CALL"));

    private long Run(SqlScript script, IReadOnlyList<Statement> statements, Func<List<Query>> tail)
    {
        if (before is null && statements.Any(statement => SessionState.MayLeaveOver(script, statement)))
        {
            before = NonTransactionalSessionState.Read(wire, session.Lock);
        }

        var (first, opening) = isOpen ? ([], []) : (lead, options.Opening);
        isOpen = true;
        ran.Add((script, statements));
        session.IsTouched |= opening.Count > 0 || statements.Count > 0;
        return NamingBlockers(script, () => Send(first, script, [.. opening, .. statements], tail()));
    }

    private void Committed()
    {
        isOver = true;
        ran.ForEach(work => session.AfterStatements(work.Script, work.Statements, isFileOver: !options.KeepsSession));
    }

    /// <summary>A block that catches every error would pass over its work at a lock timeout of dbwrap's, so it gets none.</summary>
    private long Send(IReadOnlyList<Query> first, SqlScript script, List<Statement> statements, List<Query> tail)
    {
        var changed = 0L;
        while (
            statements.FindIndex(statement => PlpgsqlBlock.CatchesAllErrors(script, statement)) is var at and >= 0
            && !script.References.MayReferTo("lock_timeout")
        )
        {
            changed += wire.Run(first, script, statements[..at]) + wire.Run([new("SET LOCAL lock_timeout = 0")], script, [statements[at]]);
            first = [new($"SET LOCAL lock_timeout = {(long)options.DdlLockTimeout.TotalMilliseconds}")];
            statements = statements[(at + 1)..];
        }

        return changed + wire.Run(first, script, statements, tail);
    }

    /// <summary>Deferred triggers belong to the migration, so they fire in its session and before that is cleaned.</summary>
    private List<Query> Closing() =>
        !session.IsTouched
            ? []
            :
            [
                new("SET CONSTRAINTS ALL IMMEDIATE"),
                .. options.KeepsLocalSettings && ran.Exists(work => CallsCode(work.Script, work.Statements)) ? SessionState.Prolong() : [],
                .. options.KeepsSession && !session.IsPooled ? SessionState.ActAsLogin() : session.TakeResetQueries(options.Script),
            ];

    private T NamingBlockers<T>(SqlScript script, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            // Others are queueing behind the locks that this transaction has taken so far.
            Dispose();
            throw AdvisoryLocks.NameBlockers(session, error, script);
        }
    }
}
