using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Runs one commit unit of a SQL migration in a transaction, for the <see cref="SqlMigrationExecutor"/>. A commit unit is a group of
/// statements that commit together, and is usually the whole file.
/// </summary>
/// <remarks>
/// The same transaction also writes to dbwrap's own tables. The file's last unit records the migration as done, and any other unit records
/// how far the file has come. Before the commit, the data guard checks that the unit has not dropped or truncated a table with rows.
/// </remarks>
/// <param name="engineRun">The database-specific code (the "engine") that runs this file.</param>
/// <param name="originalScript">The file as the user has written it.</param>
/// <param name="transactionPlan">Says where the file commits, and has the script that really runs.</param>
/// <param name="progress">Records each unit except the last. It is null for a file that runs in one transaction.</param>
internal sealed class CommitUnitExecutor(
    MigrationAttempt attempt,
    IScriptRun engineRun,
    SqlBody body,
    SqlScript originalScript,
    TransactionPlan transactionPlan,
    ScriptProgress? progress
)
{
    /// <summary>Runs a unit, and tries again while other sessions hold the locks that the unit needs.</summary>
    public void Run(CommitUnit unit, bool isLastUnit)
    {
        var migrationName = attempt.Step.Migration.Name;

        // The detector is null if the data guard has no reason to watch this unit.
        var lossDetector = attempt.Guard.CreateDetector(attempt.Step, body, originalScript, unit);
        attempt.Database.RetryOnLockConflict(migrationName, () =>
        {
            while (true)
            {
                var isDone = TryRunOnce(unit, isLastUnit, lossDetector);
                if (isDone)
                {
                    return;
                }

                var log = attempt.Database.Context.Log;
                log.Debug("{Migration} removed a table that it does not name; running it again to count the rows", migrationName);
            }
        });
    }

    /// <summary>Runs a unit in a new transaction.</summary>
    /// <returns>
    /// False if the unit has removed a table whose rows the data guard had not counted beforehand. The transaction is then rolled back,
    /// and the next try counts those rows.
    /// </returns>
    private bool TryRunOnce(CommitUnit unit, bool isLastUnit, DataLossDetector? lossDetector)
    {
        var options = CreateTransactionOptions(unit, isLastUnit);
        using var transaction = engineRun.BeginUnit(unit, options, progress?.ResumeNote);

        // Usually nothing has to happen between the statements and the commit, so the engine can send everything in one round trip. That is
        // not possible for a very large file with "streamed sections", which are read from the disk piece by piece.
        var canCommitAtOnce = lossDetector is null && isLastUnit && !unit.RollsBack && body.StreamedSections.Count == 0;
        if (canCommitAtOnce)
        {
            transaction.RunAndCommit(unit.Body, attempt.BuildCompletionWrites);
            return true;
        }

        RunStatements(transaction, unit, lossDetector);
        if (unit.RollsBack)
        {
            transaction.RollBack();
            return true;
        }

        var isLossCheckComplete = lossDetector is null || lossDetector.CheckFinishedWork(transaction);
        if (!isLossCheckComplete)
        {
            return false;
        }

        Commit(transaction, unit, isLastUnit);
        return true;
    }

    private TransactionOptions CreateTransactionOptions(CommitUnit unit, bool isLastUnit) =>
        new TransactionOptions(transactionPlan.Script)
        {
            Opening = unit.Opening,
            DdlLockTimeout = attempt.DdlLockTimeout,
            KeepsSession = !isLastUnit,

            // If the file was written for one transaction but runs in several, its SET LOCAL values must last until its end.
            KeepsLocalSettings = !isLastUnit && transactionPlan.StandsForOneTransaction,

            // A commit need not wait for the disk if a later commit will do so.
            MayDeferDurability = attempt.MayDeferDurability || !isLastUnit,
        };

    private void RunStatements(IMigrationTransaction transaction, CommitUnit unit, DataLossDetector? lossDetector)
    {
        var streamingTransaction = new StreamingTransaction(transaction, attempt.Database.Connection.Database, body.StreamedSections);
        if (lossDetector is null)
        {
            streamingTransaction.Run(transactionPlan.Script, unit.Body);
            return;
        }

        // TakeStock notes which tables exist. RunStatements then calls the lambda for one group of statements at a time, so that the
        // detector can count rows just before a statement drops a table.
        lossDetector.ListTablesAndCountRows(transaction);
        lossDetector.RunStatements(transaction, statements => streamingTransaction.Run(transactionPlan.Script, statements));
    }

    private void Commit(IMigrationTransaction transaction, CommitUnit unit, bool isLastUnit)
    {
        if (isLastUnit)
        {
            transaction.Commit(attempt.BuildCompletionWrites());
            return;
        }

        // The note is a text that the engine needs for the next unit, even if another process runs that unit after a crash.
        var resumeNote = transaction.MakeResumeNote();
        progress!.RecordCommitted(statementsDone: unit.NextStatementIndex, resumeNote, transaction.Commit);
    }
}
