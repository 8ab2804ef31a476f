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
/// The same transaction also writes to dbwrap's tables. The file's last unit records the migration as done. Any other unit records the
/// number of committed statements. Before the commit, the data guard checks that the unit has not dropped or truncated a table with rows.
/// </remarks>
/// <param name="engineRun">The database-specific code (the "engine") that runs this file.</param>
/// <param name="originalScript">The file as the user has written it.</param>
/// <param name="transactionPlan">
/// Splits the file into units. Its <c>Script</c> is the text that runs, which can differ from the original.
/// </param>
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
    /// False if the unit must run again. That happens if the unit has dropped a table, and the data guard had not counted the table's rows.
    /// The transaction is rolled back, and the next try counts the rows first.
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

            // StandsForOneTransaction means that the file was written for one transaction, but runs in several. Its SET LOCAL values must
            // then last until the end of the file.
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

        // The detector first notes which tables exist. Its RunStatements then calls the lambda for one group of statements at a time.
        // Between two groups, it can count the rows of a table that is about to be dropped.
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

        // The note is a text that the engine needs for the next unit. It is stored, because another process might run that unit after a
        // crash. progress is not null here, because the file has more than one unit.
        var resumeNote = transaction.MakeResumeNote();
        progress!.RecordCommitted(statementsDone: unit.NextStatementIndex, resumeNote, transaction.Commit);
    }
}
