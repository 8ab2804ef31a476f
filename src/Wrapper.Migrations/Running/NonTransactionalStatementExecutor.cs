using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Runs a statement outside a transaction, for the <see cref="SqlMigrationExecutor"/>. Some statements need this, such as
/// <c>CREATE INDEX CONCURRENTLY</c>.
/// </summary>
/// <remarks>
/// Such a statement cannot commit together with its record in the journal (the <c>dbwrap_log</c> table). So the journal is written twice:
/// before the statement and after it. The first record includes "evidence", which describes the database before the statement. After a
/// failure, the database-specific code (the "engine") uses the evidence to clean up, and to determine whether the statement has finished.
/// </remarks>
internal sealed class NonTransactionalStatementExecutor(
    MigrationAttempt attempt,
    IScriptRun engineRun,
    SqlScript script,
    ScriptProgress progress
)
{
    private readonly LockedDatabase database = attempt.Database;

    /// <summary>Runs the statement, and records it as done.</summary>
    /// <param name="unit">A part of the file that consists of just this statement.</param>
    public void Run(CommitUnit unit)
    {
        var statement = unit.Body[0];
        var statementsBefore = unit.NextStatementIndex - 1;
        var evidence = engineRun.GatherEvidence(script, statement) ?? "";
        progress.RecordStatementStarting(statementsBefore, evidence);

        if (script.Analyze(statement).IsProcedural)
        {
            // Procedural code, such as a DO block or a CALL, might commit a part of its work. It is not safe to cancel and repeat it, so it
            // has no lock timeout (zero). If the code fails, the first record stays, and an operator has to check what was done.
            database.Connection.Scripts.RunAlone(script, statement, ddlLockTimeout: TimeSpan.Zero);
        }
        else
        {
            RunAndCleanUpOnFailure(statement, statementsBefore, evidence);
        }

        progress.RecordCommitted(statementsDone: unit.NextStatementIndex, progress.ResumeNote, database.Write);
    }

    private void RunAndCleanUpOnFailure(Statement statement, int statementsBefore, string evidence)
    {
        var context = database.Context;
        try
        {
            RunWithRetries(statement, evidence);
        }
        catch (DatabaseException error) when (!error.IsTransient && !context.StopToken.IsCancellationRequested)
        {
            var recovery = engineRun.Recover(script, statement, evidence);
            if (recovery == StatementRecovery.Completed)
            {
                // The cleanup has finished the statement's work, so the migration can go on.
                context.Log.Warning("A statement failed half-way, and was finished at the second try: {Reason}", error.Message);
                return;
            }

            // The statement has failed, and the engine has removed its partial results. So the journal can say that the statement has not
            // run. If it was the file's first statement, the migration is no longer "half-run" (partly committed).
            if (statementsBefore == 0)
            {
                attempt.ClearHalfRunMark();
            }
            else
            {
                progress.RecordCommitted(statementsBefore, progress.ResumeNote, database.Write);
            }

            throw;
        }
    }

    /// <summary>Runs the statement, and tries again while other sessions hold the locks that the statement needs.</summary>
    private void RunWithRetries(Statement statement, string evidence)
    {
        // A statement with CONCURRENTLY does not block the application while it waits for a lock, so such a statement needs no timeout.
        var ddlLockTimeout = script.Analyze(statement).IsConcurrent ? TimeSpan.Zero : attempt.DdlLockTimeout;
        var hasTriedBefore = false;
        database.RetryOnLockConflict(attempt.Step.Migration.Name, () =>
        {
            if (hasTriedBefore)
            {
                // The previous try was not rolled back, so the engine has to clean up first. The cleanup might finish the work.
                var recovery = engineRun.Recover(script, statement, evidence);
                if (recovery == StatementRecovery.Completed)
                {
                    return;
                }
            }

            hasTriedBefore = true;
            database.Connection.Scripts.RunAlone(script, statement, ddlLockTimeout);
        });
    }
}
