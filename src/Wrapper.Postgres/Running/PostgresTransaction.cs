using Wrapper.Postgres.Locking;
using Wrapper.Postgres.Protocol;
using Wrapper.Postgres.Sessions;
using Wrapper.Postgres.Syntax;

namespace Wrapper.Postgres.Running;

/// <summary>
/// The transaction in which a migration runs on PostgreSQL. The migration's statements run first. Then comes the "bookkeeping": dbwrap's
/// queries that record the migration. Disposing the transaction without a commit rolls it back.
/// </summary>
/// <remarks>
/// <para>
/// The transaction is pipelined to save round trips, because a new database might need hundreds of migrations from a distant server.
/// Nothing is sent until there is a statement or a query to run. In order, the server receives:
/// </para>
/// <list type="number">
/// <item>BEGIN, the session's settings, and the migration's statements;</item>
/// <item>the queries that reset the session, the bookkeeping, and COMMIT.</item>
/// </list>
/// <para>
/// Each part is one round trip, and <see cref="RunAndCommit"/> usually sends both parts in a single round trip. That is safe, because the
/// server skips the rest of a round trip after a statement has failed.
/// </para>
/// </remarks>
/// <param name="openingQueries">BEGIN and the session's settings, as far as they are needed. They are sent in the first round trip.</param>
internal sealed class PostgresTransaction(PostgresSession session, TransactionOptions options, IReadOnlyList<Query> openingQueries)
    : IMigrationTransaction
{
    private readonly TextConnection connection = session.Connection;
    private readonly List<StatementGroup> sentGroups = [];

    /// <summary>
    /// The prepared statements and advisory locks that the session had before this transaction. A ROLLBACK does not restore them, so
    /// <see cref="Dispose"/> does. A clean session has none. In a used session, reading them costs a round trip. So they are read only just
    /// before a statement that might change them. Until then the value is null, and nothing is restored.
    /// </summary>
    private NonTransactionalSessionState? stateToRestore = session.NeedsReset ? null : NonTransactionalSessionState.Empty;

    private bool hasBegun;
    private bool hasEnded;

    public Engine Engine => session.Engine;

    /// <summary>Runs dbwrap's own queries inside the transaction.</summary>
    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
    {
        BeginIfNeeded();
        return WithLockConflictHandling(options.Script, () => connection.ReadAll(queries));
    }

    /// <summary>Runs a migration's statements, and returns the number of rows that they changed.</summary>
    public long Run(SqlScript script, IReadOnlyList<Statement> statements) => Send(script, statements, bookkeepingToCommit: null);

    /// <summary>
    /// Runs the next INSERT statements of a large file that is read in pieces. They are not added to <see cref="sentGroups"/>, so that
    /// their memory can be freed.
    /// </summary>
    public void InsertMore(SqlScript rows) =>
        WithLockConflictHandling(rows, () => connection.RunStatements(queriesBefore: [], rows, rows.Statements));

    /// <summary>Runs the bookkeeping and commits, in one round trip.</summary>
    public void Commit(params IReadOnlyList<Query> bookkeeping)
    {
        BeginIfNeeded();
        var closingQueries = TakeClosingQueries();
        session.Commit([.. closingQueries, .. bookkeeping], waitsForDisk: !options.MayDeferDurability);
        CleanUpAfterCommit();
    }

    /// <summary>Runs the statements and the bookkeeping, and commits. If possible, all of that takes one round trip.</summary>
    public void RunAndCommit(IReadOnlyList<Statement> statements, Func<IReadOnlyList<Query>> bookkeeping)
    {
        if (CanSendCommitWith(statements))
        {
            var bookkeepingQueries = bookkeeping();
            if (bookkeepingQueries.Count < TextConnection.MaxBatchCommands)
            {
                Send(options.Script, statements, bookkeepingQueries);
                CleanUpAfterCommit();
                return;
            }
        }

        // Here the bookkeeping is built after the statements have run, so that it records their real duration.
        Run(options.Script, statements);
        Commit(bookkeeping());
    }

    /// <summary>
    /// Runs a ROLLBACK that is written in the file. As in psql, the file keeps its prepared statements and its advisory locks.
    /// </summary>
    public void RollBack()
    {
        stateToRestore = null;
        Dispose();
    }

    /// <summary>Rolls back unless the transaction has ended, and restores the session so that the work can be tried again.</summary>
    public void Dispose()
    {
        if (hasEnded)
        {
            return;
        }

        hasEnded = true;

        // The opening queries after BEGIN apply the session's settings, and the rollback undoes those settings too.
        var hasQueriesBesidesBegin = openingQueries.Count > 1;
        session.RollBack(undoesSetUp: hasQueriesBesidesBegin);
        foreach (var group in sentGroups)
        {
            if (group.Statements.Count > 0)
            {
                session.CleanUpAfterRollback(group.Script, group.Statements, stateToRestore);
            }
        }
    }

    /// <summary>Returns whether one of the statements can call a function or run a block of code.</summary>
    private static bool MightRunCode(SqlScript script, IReadOnlyList<Statement> statements) =>
        statements.Any(statement => script.Read(statement).IsAny("SELECT", "DO", "CALL"));

    private static bool MightChangeNonTransactionalState(SqlScript script, IReadOnlyList<Statement> statements) =>
        statements.Any(statement => SessionChangeDetector.MightChangeNonTransactionalState(script, statement));

    /// <summary>Returns whether it is safe to send the COMMIT in the same round trip as the statements.</summary>
    private bool CanSendCommitWith(IReadOnlyList<Statement> statements)
    {
        // A signal such as SIGTERM cancels the round trip, and dbwrap must then know whether the transaction has committed. So the COMMIT
        // must be quick, and must be the last command. It is quick only if it does not wait for the disk (MayDeferDurability). Behind a
        // pooler such as PgBouncer it is never last, because the query that takes the migration lock again follows it.
        if (!options.MayDeferDurability || session.IsPooled)
        {
            return false;
        }

        // Code can run for a long time. With the COMMIT already sent, the server would commit long after dbwrap has been killed.
        return !MightRunCode(options.Script, statements);
    }

    /// <summary>Sends the opening of the transaction if that has not happened yet. Otherwise this costs no round trip.</summary>
    private void BeginIfNeeded() => Run(options.Script, statements: []);

    /// <summary>Sends statements, together with the opening of the transaction if these are the first statements.</summary>
    /// <param name="bookkeepingToCommit">The bookkeeping to send after the statements with a COMMIT, or null to stay open.</param>
    private long Send(SqlScript script, IReadOnlyList<Statement> statements, IReadOnlyList<Query>? bookkeepingToCommit)
    {
        if (stateToRestore is null && MightChangeNonTransactionalState(script, statements))
        {
            stateToRestore = NonTransactionalSessionState.Read(connection, session.LockManager);
        }

        // options.Opening contains the BEGIN and SET TRANSACTION statements that are written in the file.
        IReadOnlyList<Query> queriesBefore = hasBegun ? [] : openingQueries;
        IReadOnlyList<Statement> openingStatements = hasBegun ? [] : options.Opening;
        List<Statement> allStatements = [.. openingStatements, .. statements];
        hasBegun = true;
        sentGroups.Add(new StatementGroup(script, statements));
        if (allStatements.Count > 0)
        {
            session.NeedsReset = true;
        }

        var queriesAfter = bookkeepingToCommit is null ? [] : TakePipelinedCommitQueries(bookkeepingToCommit);
        return WithLockConflictHandling(script, () => RunProtectingCatchAllBlocks(queriesBefore, script, allStatements, queriesAfter));
    }

    /// <summary>
    /// Runs statements, and switches dbwrap's lock timeout off around each DO block that has <c>EXCEPTION WHEN OTHERS</c>. Such a block
    /// would catch the timeout and silently skip its work. If the file mentions <c>lock_timeout</c> itself, the timeout is not changed.
    /// </summary>
    private long RunProtectingCatchAllBlocks(
        IReadOnlyList<Query> queriesBefore,
        SqlScript script,
        List<Statement> statements,
        List<Query> queriesAfter
    )
    {
        var changedRows = 0L;
        var unsentQueries = queriesBefore;
        var firstUnsentIndex = 0;
        for (var index = 0; index < statements.Count; index++)
        {
            var statement = statements[index];
            if (!PlpgsqlBlock.CatchesAllErrors(script, statement) || script.References.MayReferTo("lock_timeout"))
            {
                continue;
            }

            changedRows += connection.RunStatements(unsentQueries, script, statements[firstUnsentIndex..index]);
            changedRows += connection.RunStatements([new Query("SET LOCAL lock_timeout = 0")], script, [statement]);

            // The timeout is switched on again together with the next statements.
            unsentQueries = [new Query($"SET LOCAL lock_timeout = {(long)options.DdlLockTimeout.TotalMilliseconds}")];
            firstUnsentIndex = index + 1;
        }

        changedRows += connection.RunStatements(unsentQueries, script, statements[firstUnsentIndex..], queriesAfter);
        return changedRows;
    }

    /// <summary>Returns everything that follows the statements when the whole transaction is sent in one round trip.</summary>
    private List<Query> TakePipelinedCommitQueries(IReadOnlyList<Query> bookkeeping)
    {
        var closingQueries = TakeClosingQueries();
        var timedBookkeeping = bookkeeping.Select(ServerSideTiming.AddTransactionAge);
        return session.TakeCommitQueries([.. closingQueries, .. timedBookkeeping]);
    }

    /// <summary>
    /// Gives the queries that run between the migration and the bookkeeping. They undo a <c>SET ROLE</c>, so that the bookkeeping runs with
    /// the login's own rights. The caller must send them, because the session counts them as done.
    /// </summary>
    private List<Query> TakeClosingQueries()
    {
        if (!session.NeedsReset)
        {
            return [];
        }

        // Deferred triggers belong to the migration, so they are fired now, while the session still has the migration's role and settings.
        List<Query> queries = [new Query("SET CONSTRAINTS ALL IMMEDIATE")];

        // dbwrap might split a file into several transactions. Settings that a function or a DO block has made for this transaction must
        // then also apply in the next one. So they are copied to the session.
        if (options.KeepsLocalSettings && sentGroups.Exists(group => MightRunCode(group.Script, group.Statements)))
        {
            queries.AddRange(SessionQueries.KeepLocalSettings());
        }

        // If the file continues after this transaction, the session is not reset. Behind a pooler it is always reset, because other clients
        // use it next.
        var keepsSession = options.KeepsSession && !session.IsPooled;
        if (keepsSession)
        {
            queries.AddRange(SessionQueries.ActAsLogin());
        }
        else
        {
            var resetQueries = session.TakeResetQueries(options.Script);
            queries.AddRange(resetQueries);
        }

        return queries;
    }

    private void CleanUpAfterCommit()
    {
        hasEnded = true;
        var isEndOfFile = !options.KeepsSession;
        foreach (var group in sentGroups)
        {
            session.ReacquireLockIfReleased(group.Script, group.Statements);
            if (isEndOfFile)
            {
                session.CleanUpAfterFile(group.Script, group.Statements);
            }
        }
    }

    /// <summary>
    /// Runs <c>work</c>, which talks to the server. After a lock conflict, rolls back and throws an error that names the blocking sessions.
    /// </summary>
    private T WithLockConflictHandling<T>(SqlScript script, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            // Roll back at once, because the application might be queueing behind the locks that this transaction has taken so far.
            Dispose();
            throw OtherSessions.AddBlockersTo(error, session, script);
        }
    }

    /// <summary>
    /// The statements of one call of <see cref="Send"/>. They determine which clean-up the session needs after the transaction.
    /// </summary>
    private sealed record StatementGroup(SqlScript Script, IReadOnlyList<Statement> Statements);
}
