namespace Wrapper.Sqlite;

/// <summary>A savepoint in the session's outer transaction.</summary>
internal sealed class SqliteTransaction : IMigrationTransaction
{
    private readonly SqliteSession session;
    private readonly Handle handle;
    private readonly TransactionOptions options;
    private bool hasOpened;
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
        // A single statement of a stepwise rebuild may leave the keys broken; the file's own transactions and its end may not.
        if (
            !isAudited
            && (!options.KeepsSession || options.Opening.Count > 0)
            && statements.Any(statement => ForeignKeyAudit.MayViolate(script, statement))
        )
        {
            session.Audit.Begin();
            isAudited = true;
        }

        var settings = hasOpened ? [] : options.Opening.Where(statement => options.Script.KindOf(statement) != StatementKind.Begin);
        hasOpened = true;
        return handle.Run(script, settings.Concat(statements));
    }

    public void Commit(params IReadOnlyList<Query> bookkeeping)
    {
        if (isAudited)
        {
            session.Audit.Check();
        }

        if (!options.KeepsSession)
        {
            session.ResetSession();
        }

        handle.Execute([.. bookkeeping, new("RELEASE dbwrap")]);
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
            session.Flush();
        }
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
            handle.Execute(new Query("ROLLBACK TO dbwrap"), new Query("RELEASE dbwrap"));
            session.Flush();
        }

        session.CheckBatch();
    }
}
