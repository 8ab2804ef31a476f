namespace Wrapper.Sqlite;

/// <summary>A savepoint in the session's outer transaction.</summary>
internal sealed class SqliteTransaction : IMigrationTransaction
{
    private readonly SqliteSession session;
    private readonly Handle handle;
    private readonly TransactionOptions options;
    private readonly List<Query> undoing = [];
    private bool hasOpened;
    private bool isChecked;
    private bool isAudited;
    private bool isOver;

    public SqliteTransaction(SqliteSession session, Handle handle, TransactionOptions options)
    {
        (this.session, this.handle, this.options) = (session, handle, options);
        handle.Execute("SAVEPOINT dbwrap");
    }

    public Engine Engine => SqliteEngine.Instance;

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries) => handle.ReadAll(queries);

    public long Run(SqlScript script, IReadOnlyList<Statement> statements)
    {
        var isWhole = !options.KeepsSession || options.Opening.Count > 0;
        var mayViolate = isWhole && statements.Any(statement => ForeignKeyAudit.MayViolate(script, statement));
        if (!isAudited && (mayViolate || options.Keys is not null))
        {
            session.Audit.Begin(options.Keys?.Before);
            isAudited = true;
        }

        var settings = hasOpened ? [] : options.Opening.Where(statement => options.Script.KindOf(statement) != StatementKind.Begin);
        hasOpened = true;
        undoing.InsertRange(0, session.Pragmas.Undoing(script, settings.Concat(statements)));
        return handle.Run(script, settings.Concat(statements));
    }

    public void InsertMore(SqlScript rows) => handle.Run(rows, rows.Statements);

    public string? CheckKeys()
    {
        isChecked = true;
        return isAudited ? session.Audit.Check(mayStay: options.Keys is { MayStayBroken: true }) : null;
    }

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
            session.Defer();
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
            session.Flush();
        }
        else
        {
            handle.Execute(undoing);
        }

        session.CheckBatch();
    }

    private void Flush()
    {
        try
        {
            session.Flush();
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
            session.ResetSession();
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            session.Flush();
            throw new DatabaseException(DatabaseErrorKind.StartOver, $"the session could not be cleaned: {error.Message}", error);
        }
    }
}
