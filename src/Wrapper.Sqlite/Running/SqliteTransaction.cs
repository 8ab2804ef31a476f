using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.ForeignKeys;
using Wrapper.Sqlite.Sessions;

namespace Wrapper.Sqlite.Running;

/// <summary>
/// The transaction of one migration file on SQLite, or of one part of a file that needs several commits.
/// <para>
/// The transaction is really a savepoint inside the connection's <see cref="OuterTransaction"/>. <see cref="Commit"/> releases the
/// savepoint, and then either commits the outer transaction or leaves it open for the next migration. Disposing the transaction without
/// a commit rolls back to the savepoint, so that earlier migrations in the same outer transaction are kept.
/// </para>
/// <para>
/// The class also does two things that SQLite does not do. It checks the foreign keys before the commit, because migrations run with
/// foreign keys off. After a failure, it restores the pragmas that the migration has changed, so that a retry starts with the original
/// values.
/// </para>
/// <para>
/// <see cref="TransactionOptions.KeepsSession"/> is true in two cases: the file continues after this transaction, or the transaction
/// contains only dbwrap's bookkeeping. The connection's pragmas and temporary tables are then kept. Otherwise they are reset after the
/// commit.
/// </para>
/// </summary>
internal sealed class SqliteTransaction : IMigrationTransaction
{
    private static readonly Query CreateSavepoint = new("SAVEPOINT dbwrap");
    private static readonly Query ReleaseSavepoint = new("RELEASE dbwrap");
    private static readonly Query RollBackToSavepoint = new("ROLLBACK TO dbwrap");

    private readonly SqliteSession session;
    private readonly SqliteHandle handle;
    private readonly TransactionOptions options;
    private readonly List<TableMove> tableMoves = [];

    /// <summary>The statements that undo this transaction's changes to pragmas. The latest changes are undone first.</summary>
    private readonly List<Query> pragmaUndoStatements = [];

    private bool hasRunOpeningStatements;
    private bool isAuditingForeignKeys;
    private bool hasCheckedForeignKeys;
    private bool hasEnded;

    /// <summary>Creates the savepoint. The outer transaction must already be open.</summary>
    public SqliteTransaction(SqliteSession session, TransactionOptions options)
    {
        this.session = session;
        this.options = options;
        handle = session.Handle;
        handle.Execute(CreateSavepoint);
    }

    public Engine Engine => handle.Engine;

    /// <summary>The planned foreign key check for one part of a file that needs several commits. Null if no check is planned.</summary>
    public ForeignKeyCheck? KeyCheck { get; init; }

    /// <summary>What <see cref="MakeResumeNote"/> returned for the previous part of the file.</summary>
    public string? EarlierResumeNote { get; init; }

    /// <summary>The tables that the migration has dropped or renamed in this transaction so far, in order.</summary>
    public IReadOnlyList<TableMove> TableMoves => tableMoves;

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries) => handle.ReadAll(queries);

    /// <summary>Runs statements of the migration, and returns the number of changed rows. It can be called several times.</summary>
    public long Run(SqlScript script, IReadOnlyList<Statement> statements)
    {
        BeginAuditIfNeeded(script, statements);

        var statementsToRun = ListPendingOpeningStatements().Concat(statements);
        hasRunOpeningStatements = true;

        var undoStatements = ConnectionPragmas.PlanUndo(handle, script, statementsToRun);
        pragmaUndoStatements.InsertRange(0, undoStatements);
        return handle.Run(script, statementsToRun, beforeEach: statement => RecordTableMove(script, statement));
    }

    /// <inheritdoc cref="TableMove.Predict"/>
    public TableMove? PredictMove(SqlScript script, Statement statement) => TableMove.Predict(handle, script, statement);

    /// <summary>Runs further <c>INSERT</c> statements of a large file that is read piece by piece.</summary>
    public void InsertMore(SqlScript rows) => handle.Run(rows, rows.Statements);

    /// <summary>
    /// Checks the foreign keys, and returns the "resume note": a text that is stored for the next part of the file. The note is null while
    /// the file has left no foreign key broken. Otherwise it lists the violations that existed before the file broke the keys. Without a
    /// <see cref="KeyCheck"/>, the earlier note is returned unchanged.
    /// </summary>
    public string? MakeResumeNote()
    {
        if (KeyCheck is null)
        {
            return EarlierResumeNote;
        }

        return CheckForeignKeys();
    }

    /// <summary>Performs a <c>ROLLBACK</c> that the file itself contains. As in SQLite, the file's pragmas stay in effect.</summary>
    public void RollBack()
    {
        pragmaUndoStatements.Clear();
        Dispose();
    }

    /// <summary>Checks the foreign keys, runs dbwrap's queries that record the migration, and commits.</summary>
    public void Commit(params IReadOnlyList<Query> bookkeeping)
    {
        if (!hasCheckedForeignKeys)
        {
            CheckForeignKeys();
        }

        if (!options.KeepsSession)
        {
            // The file might have set PRAGMA query_only, which would make dbwrap's own writes fail.
            handle.Execute(session.Restorer.GetStatementsToAllowWriting());
        }

        handle.Execute(bookkeeping);
        handle.Execute(ReleaseSavepoint);
        hasEnded = true;

        if (options.KeepsSession)
        {
            // Such a transaction might have changed rows without a check, so the counts of violations might be out of date.
            session.ForeignKeyAudit.DiscardCounts();
        }

        // The violations that exist now are the ones against which the next migration is compared.
        session.ForeignKeyAudit.AdvanceBaseline();
        if (options.MayDeferDurability)
        {
            session.OuterTransaction.DeferCommit();
        }
        else
        {
            CommitOuterTransaction();
        }

        // The reset must come after the commit. If the commit meets a lock conflict, this part of the file runs again, and then still
        // needs the settings and temporary tables of the file's earlier parts.
        if (!options.KeepsSession)
        {
            ResetSession();
        }
    }

    public void RunAndCommit(IReadOnlyList<Statement> statements, Func<IReadOnlyList<Query>> bookkeeping)
    {
        Run(options.Script, statements);
        var bookkeepingQueries = bookkeeping();
        Commit(bookkeepingQueries);
    }

    /// <summary>Rolls the transaction back, unless it has already ended.</summary>
    public void Dispose()
    {
        if (hasEnded)
        {
            return;
        }

        hasEnded = true;
        session.ForeignKeyAudit.DiscardCounts();
        if (handle.IsInTransaction)
        {
            handle.Execute(RollBackToSavepoint, ReleaseSavepoint);
            handle.Execute(pragmaUndoStatements);

            // The outer transaction might contain earlier migrations that have succeeded, so commit it.
            session.OuterTransaction.Commit();
        }
        else
        {
            // The error has made SQLite roll back the whole outer transaction, so the savepoint is gone.
            handle.Execute(pragmaUndoStatements);
        }

        session.OuterTransaction.ThrowIfDeferredWorkIsLost();
    }

    /// <summary>Counts the existing foreign key violations before the first statements that will need a check.</summary>
    private void BeginAuditIfNeeded(SqlScript script, IReadOnlyList<Statement> statements)
    {
        // The keys must be intact at the end of a file, and at the end of a transaction that the file itself has begun. Any other
        // transaction is checked only if it has a KeyCheck.
        var mustLeaveKeysIntact = !options.KeepsSession || options.Opening.Count > 0;
        var mayViolateKeys = mustLeaveKeysIntact && statements.Any(statement => ForeignKeyAudit.MayViolateKeys(script, statement));
        var needsAudit = mayViolateKeys || KeyCheck is not null;
        if (needsAudit && !isAuditingForeignKeys)
        {
            session.ForeignKeyAudit.EnsureBaseline(KeyCheck?.BaselineNote);
            isAuditingForeignKeys = true;
        }
    }

    /// <summary>
    /// Lists the statements that open the file's own transaction and have not run yet. The file's <c>BEGIN</c> is left out, because the
    /// savepoint replaces it.
    /// </summary>
    private List<Statement> ListPendingOpeningStatements()
    {
        if (hasRunOpeningStatements)
        {
            return [];
        }

        return options.Opening.Where(statement => !options.Script.Analyze(statement).Transaction.SetsUpTransaction).ToList();
    }

    private void RecordTableMove(SqlScript script, Statement statement)
    {
        // Only the migration's own file is recorded. Any other script is a batch of a background migration, which dbwrap runs here as a
        // test and then rolls back.
        if (script != options.Script)
        {
            return;
        }

        var move = PredictMove(script, statement);
        if (move is not null)
        {
            tableMoves.Add(move);
        }
    }

    /// <summary>
    /// Throws if the migration has broken a foreign key, unless the <see cref="KeyCheck"/> allows the key to stay broken.
    /// </summary>
    /// <returns>The note for the next part of the file if keys stay broken, and null otherwise.</returns>
    private string? CheckForeignKeys()
    {
        hasCheckedForeignKeys = true;
        if (!isAuditingForeignKeys)
        {
            return null;
        }

        var allowNewViolations = KeyCheck is not null && KeyCheck.AllowsNewViolations;
        return session.ForeignKeyAudit.CheckAgainstBaseline(allowNewViolations: allowNewViolations);
    }

    private void CommitOuterTransaction()
    {
        try
        {
            session.OuterTransaction.Commit();
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            // The work has been rolled back, and the caller will try it again.
            handle.Execute(pragmaUndoStatements);
            throw;
        }
    }

    /// <summary>
    /// Undoes what the file has done to the connection. The migration has already succeeded, so an error here must not make the caller run
    /// the migration again. Instead, dbwrap starts over on a new connection, and reads again which migrations are applied.
    /// </summary>
    private void ResetSession()
    {
        try
        {
            session.Reset();
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            session.OuterTransaction.Commit();
            throw new DatabaseException(DatabaseErrorKind.StartOver, $"the session could not be cleaned: {error.Message}", error);
        }
    }
}
