using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Prepares to continue a half-run SQL file. A file is half-run if an earlier attempt has committed its first statements, and has then
/// failed or been killed.
/// </summary>
/// <remarks>
/// <para>
/// The earlier attempt's row in the journal (the <c>dbwrap_log</c> table) says how many statements are committed. The resumer first checks
/// that those statements have not been edited. It then repeats their settings in the new session, and checks that their objects still
/// exist. One more statement might have been running outside a transaction. The database-specific code (the "engine") determines whether
/// that statement finished.
/// </para>
/// <para>
/// The resumer guarantees two things: no work is done twice, and the rest of the file runs in the state that its author expects. Where the
/// resumer cannot be sure of both, it throws, and an operator has to decide with <c>dbwrap resolve</c>.
/// </para>
/// </remarks>
/// <param name="originalScript">The file as the user has written it, for messages.</param>
/// <param name="transactionPlan">Splits the file at its commits. Its <c>Script</c> is the text that runs.</param>
internal sealed class ScriptResumer(
    MigrationAttempt attempt,
    IScriptRun engineRun,
    SqlScript originalScript,
    TransactionPlan transactionPlan,
    ScriptProgress progress
)
{
    private readonly LockedDatabase database = attempt.Database;
    private readonly SqlScript script = transactionPlan.Script;

    /// <summary>Takes over from the earlier attempt, or throws if that is not safe.</summary>
    /// <param name="halfRunEntry">The journal row of the earlier attempt.</param>
    /// <returns>How many statements at the start of the file must be skipped.</returns>
    public int Resume(JournalEntry halfRunEntry)
    {
        var statementsDone = (int)halfRunEntry.StatementsDone;
        var checkpoint = Checkpoint.Parse(halfRunEntry.Detail);

        // A checkpoint has "evidence" only if it was written just before a statement that runs outside a transaction.
        var wasStatementRunning = checkpoint.Evidence is not null;
        var statementsBegun = wasStatementRunning ? statementsDone + 1 : statementsDone;
        if (!progress.MatchesCheckpoint(statementsBegun, checkpoint))
        {
            var reason = $"its first {MessageText.Count(statementsBegun, "statement")} ran, and that part of the file has changed since.";
            throw HistoryValidator.CreateHalfRunError(halfRunEntry, reason);
        }

        RestoreSession(halfRunEntry, statementsDone);
        if (wasStatementRunning)
        {
            var recovery = RecoverInterruptedStatement(halfRunEntry, statementIndex: statementsDone, checkpoint);
            if (recovery == StatementRecovery.Completed)
            {
                statementsDone++;
            }
        }

        var statementCount = MessageText.Count(statementsDone, "statement");
        database.Context.Log.Information("Going on with {Migration} after {Statements}", attempt.Step.Migration.Name, statementCount);
        progress.RecordCommitted(statementsDone, checkpoint.ResumeNote, database.Write);
        return statementsDone;
    }

    /// <summary>
    /// Runs the committed <c>SET</c> statements again, and throws if anything else that the committed statements created is missing.
    /// </summary>
    private void RestoreSession(JournalEntry halfRunEntry, int statementsDone)
    {
        if (statementsDone > 0 && WasResetByOtherTool())
        {
            var historyName = database.HistoryLocation.Name;
            var reason = $"{DescribeStop(halfRunEntry)}, and {historyName} has been reset since, so they may be undone.";
            throw HistoryValidator.CreateHalfRunError(halfRunEntry, reason);
        }

        // The file can be continued only at a place where the plan has a commit.
        if (!transactionPlan.HasBreakAfter(statementsDone))
        {
            var nextStatement = script.Statements[statementsDone];
            throw CreateRefusal(halfRunEntry, nextStatement, "this must run in one transaction with those before it");
        }

        var committedStatements = new CommittedStatements(script, statementsDone);
        var statementWithLostEffect = committedStatements.FindStatementWithLostSessionEffect();
        if (statementWithLostEffect is not null)
        {
            // For example, the statement created a temporary table, which disappeared with the old connection.
            throw CreateRefusal(halfRunEntry, statementWithLostEffect, "this ended with its session");
        }

        // The settings come before the last check, because a setting such as the search path decides where objects are looked for.
        foreach (var setting in committedStatements.FindSettingsToRepeat())
        {
            database.Connection.Scripts.RunAlone(script, setting, attempt.DdlLockTimeout);
        }

        var undoneStatement = committedStatements.FindUndoneStatement(database.Connection);
        if (undoneStatement is not null)
        {
            // For example, someone has dropped the table that the statement created.
            throw CreateRefusal(halfRunEntry, undoneStatement, "what this one made is no longer there");
        }
    }

    /// <summary>
    /// Returns true if someone has removed the "unfinished" mark from the history. The earlier attempt writes that mark if the history has
    /// another tool's format. Commands such as <c>flyway repair</c> remove it, usually after the operator has undone the committed
    /// statements by hand.
    /// </summary>
    private bool WasResetByOtherTool()
    {
        var migration = attempt.Step.Migration;
        var status = database.Status;
        var formatHasMark = database.History.BuildMarkUnfinished(database.HistoryLocation, database.Folder, migration).Count > 0;
        var isMarkStillThere = status.History.DirtyVersions.Contains(migration.Version);
        if (!formatHasMark || isMarkStillThere)
        {
            return false;
        }

        if (!database.History.StoresOnlyHighestVersion)
        {
            return true;
        }

        // This history stores only the highest version. If a later version is applied, the mark was never written. The missing mark then
        // does not mean a reset.
        var isLaterVersionApplied = status.History.Applied.Any(row => status.VersionComparer.Compare(row.Version, migration.Version) > 0);
        return !isLaterVersionApplied;
    }

    /// <summary>
    /// Lets the engine clean up after the statement that was running outside a transaction. Throws if the engine cannot determine whether
    /// the statement has finished.
    /// </summary>
    private StatementRecovery RecoverInterruptedStatement(JournalEntry halfRunEntry, int statementIndex, Checkpoint checkpoint)
    {
        var statement = script.Statements[statementIndex];
        var recovery = engineRun.Recover(script, statement, checkpoint.Evidence);
        if (recovery == StatementRecovery.InDoubt)
        {
            var problem = $"statement {statementIndex + 1} is in doubt, and may have run in part or in full";
            throw HistoryValidator.CreateHalfRunError(halfRunEntry, script.Source.Describe(statement.Start, problem));
        }

        return recovery;
    }

    /// <summary>Creates the error that refuses to continue the file, and points at the statement that is the reason.</summary>
    private WrapperException CreateRefusal(JournalEntry halfRunEntry, Statement statement, string problem)
    {
        var reason = originalScript.Source.Describe(statement.Start, $"{DescribeStop(halfRunEntry)}, and {problem}");
        return HistoryValidator.CreateHalfRunError(halfRunEntry, reason);
    }

    private static string DescribeStop(JournalEntry halfRunEntry) =>
        $"it stopped after {MessageText.Count(halfRunEntry.StatementsDone, "statement")}";
}
