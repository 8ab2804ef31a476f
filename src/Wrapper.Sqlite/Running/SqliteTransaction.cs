using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.ForeignKeys;
using Wrapper.Sqlite.Sessions;

namespace Wrapper.Sqlite.Running;

/// <summary>A savepoint in the session's outer transaction.</summary>
internal sealed class SqliteTransaction : IMigrationTransaction
{
    private readonly SqliteSession session;
    private readonly SqliteHandle handle;
    private readonly TransactionOptions options;
    private readonly List<Query> undoing = [];
    private readonly List<TableMove> tableMoves = [];
    private bool hasOpened;
    private bool isChecked;
    private bool isAudited;
    private bool isOver;

    public SqliteTransaction(SqliteSession session, TransactionOptions options)
    {
        (this.session, this.handle, this.options) = (session, session.Handle, options);
        handle.Execute("SAVEPOINT dbwrap");
    }

    public Engine Engine => handle.Engine;

    /// <summary>The check for one unit of a file that needs several commits. It is null if the unit needs none.</summary>
    public ForeignKeyCheck? KeyCheck { get; init; }

    /// <summary>The resume note that the previous unit left. It stays valid if this unit has no <see cref="KeyCheck"/>.</summary>
    public string? EarlierResumeNote { get; init; }

    /// <summary>The tables that the migration has dropped or renamed in this transaction so far, in order.</summary>
    public IReadOnlyList<TableMove> TableMoves => tableMoves;

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries) => handle.ReadAll(queries);

    public long Run(SqlScript script, IReadOnlyList<Statement> statements)
    {
        var isWhole = !options.KeepsSession || options.Opening.Count > 0;
        var mayViolate = isWhole && statements.Any(statement => ForeignKeyAudit.MayViolate(script, statement));
        if (!isAudited && (mayViolate || KeyCheck is not null))
        {
            session.Audit.Begin(KeyCheck?.Before);
            isAudited = true;
        }

        var opening = hasOpened ? [] : options.Opening;
        var settings = opening.Where(statement => !options.Script.Analyze(statement).Transaction.SetsUpTransaction);
        hasOpened = true;
        undoing.InsertRange(0, session.Pragmas.Undoing(script, settings.Concat(statements)));
        return handle.Run(script, settings.Concat(statements), beforeEach: statement => RecordTableMove(script, statement));
    }

    /// <inheritdoc cref="TableMove.Predict"/>
    public TableMove? PredictMove(SqlScript script, Statement statement) => TableMove.Predict(handle, script, statement);

    public void InsertMore(SqlScript rows) => handle.Run(rows, rows.Statements);

    public string? MakeResumeNote() => KeyCheck is null ? EarlierResumeNote : CheckKeys();

    public void RollBack()
    {
        undoing.Clear();
        Dispose();
    }

    public void Commit(params IReadOnlyList<Query> bookkeeping)
    {
        if (!isChecked)
        {
            CheckKeys();
        }

        handle.Execute([.. options.KeepsSession ? [] : session.Pragmas.AllowWriting(), .. bookkeeping, new("RELEASE dbwrap")]);
        isOver = true;
        if (options.KeepsSession)
        {
            session.Audit.Forget();
        }

        session.Audit.Accept();
        if (options.MayDeferDurability)
        {
            session.Outer.Defer();
        }
        else
        {
            Flush();
        }

        // Only now: a commit that has to give way is tried again, with what the file's earlier parts have set.
        if (!options.KeepsSession)
        {
            ResetSession();
        }
    }

    public void RunAndCommit(IReadOnlyList<Statement> statements, Func<IReadOnlyList<Query>> bookkeeping)
    {
        Run(options.Script, statements);
        Commit(bookkeeping());
    }

    public void Dispose()
    {
        if (isOver)
        {
            return;
        }

        isOver = true;
        session.Audit.Forget();
        if (handle.IsInTransaction)
        {
            handle.Execute([new("ROLLBACK TO dbwrap"), new("RELEASE dbwrap"), .. undoing]);
            session.Outer.Commit();
        }
        else
        {
            handle.Execute(undoing);
        }

        session.Outer.ThrowIfDeferredWorkIsLost();
    }

    private void RecordTableMove(SqlScript script, Statement statement)
    {
        // Any other script is the batch of a background migration, which is only tried and then rolled back.
        var move = script == options.Script ? PredictMove(script, statement) : null;
        if (move is not null)
        {
            tableMoves.Add(move);
        }
    }

    private string? CheckKeys()
    {
        isChecked = true;
        return isAudited ? session.Audit.Check(mayStay: KeyCheck is { MayStayBroken: true }) : null;
    }

    private void Flush()
    {
        try
        {
            session.Outer.Commit();
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            handle.Execute(undoing);
            throw;
        }
    }

    /// <summary>The work is committed, so no failure here may look like one that asks for another try.</summary>
    private void ResetSession()
    {
        try
        {
            session.Reset();
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            session.Outer.Commit();
            throw new DatabaseException(DatabaseErrorKind.StartOver, $"the session could not be cleaned: {error.Message}", error);
        }
    }
}
