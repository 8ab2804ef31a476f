using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Running;

/// <summary>Runs one SQL migration file, and records the migration as done.</summary>
/// <remarks>
/// <para>
/// A <see cref="TransactionPlan"/> cuts the file into commit units, which are groups of statements that commit together. Most files are one
/// unit, so a failure leaves nothing behind. Sometimes only the server knows that a file cannot run in one transaction. The executor then
/// rolls back and runs the file again, statement by statement.
/// </para>
/// <para>
/// Each unit commits in the same transaction as its record in the journal (the <c>dbwrap_log</c> table). After a crash, the journal
/// therefore says exactly which statements are committed, and the next attempt continues after those statements. Only a statement that
/// cannot run in any transaction can have an unknown result after a crash. See <see cref="NonTransactionalStatementExecutor"/>.
/// </para>
/// </remarks>
internal sealed class SqlMigrationExecutor
{
    private readonly MigrationAttempt attempt;
    private readonly SqlBody body;
    private readonly IConnection connection;
    private readonly RunContext context;
    private readonly SqlScript script;

    public SqlMigrationExecutor(MigrationAttempt attempt, SqlBody body)
    {
        this.attempt = attempt;
        this.body = body;
        connection = attempt.Database.Connection;
        context = attempt.Database.Context;
        script = connection.Database.Parse(body.GetSourceFor(attempt.Database.HistoryLocation));
    }

    /// <summary>Whether the file has the directive <c>privileged</c>, which says that the file needs a superuser.</summary>
    private bool IsPrivileged => attempt.Step.Migration.Directives.IsPrivileged;

    /// <summary>
    /// For a squashed baseline (one script that replaces many migrations), the first replaced migration that needs a superuser. Otherwise
    /// null.
    /// </summary>
    private Migration? PrivilegedSquashedMigration =>
        attempt.Step.SquashedBaseline?.ReplacedMigrations.FirstOrDefault(migration => migration.Directives.IsPrivileged);

    /// <summary>Runs the file. A transient error passes through, and any other database error is explained for the user.</summary>
    public void Run()
    {
        try
        {
            // engineRun is the database-specific code (the "engine") for running this one file.
            var engineRun = connection.Scripts.Prepare(script);
            RunStatements(engineRun);
            foreach (var warning in engineRun.FindWarnings())
            {
                context.Log.Warning("After {Migration}, {Problem}", attempt.Step.Migration.Name, warning);
            }
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied && PrivilegedSquashedMigration is not null)
        {
            throw SqlErrors.ExplainPrivilegedBaseline(script, error, PrivilegedSquashedMigration);
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied && IsPrivileged)
        {
            throw SqlErrors.ExplainPrivilegedMigration(script, error, attempt.Step);
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            throw SqlErrors.Explain(script, error);
        }
    }

    private void RunStatements(IScriptRun engineRun)
    {
        var plan = TransactionPlan.Infer(script, body.NoTransaction);
        if (attempt.HalfRunEntry is not null)
        {
            // An earlier attempt has committed a part of the file. The plan must have a commit after exactly that part. It might not,
            // because the user might have edited the rest of the file. For example, without a CREATE INDEX CONCURRENTLY, the file might now
            // be "atomic" (one transaction). In that case the file runs statement by statement.
            var canResumeWithPlan = !plan.IsAtomic && plan.HasBreakAfter((int)attempt.HalfRunEntry.StatementsDone);
            var resumePlan = canResumeWithPlan ? plan : PlanStatementByStatement();
            RunUnitByUnit(engineRun, resumePlan);
            return;
        }

        if (!plan.IsAtomic)
        {
            RunUnitByUnit(engineRun, plan);
            return;
        }

        var fallbackPlan = TryRunInOneTransaction(engineRun, plan);
        if (fallbackPlan is not null)
        {
            RunUnitByUnit(engineRun, fallbackPlan);
        }
    }

    /// <summary>Runs the whole file in one transaction, unless the server refuses that.</summary>
    /// <returns>Null if the file is done. Otherwise nothing has been committed, and the result is the plan to run instead.</returns>
    private TransactionPlan? TryRunInOneTransaction(IScriptRun engineRun, TransactionPlan plan)
    {
        var unit = plan.Units[0];
        var isStreamed = body.StreamedSections.Count > 0;

        // The opening is the file's own BEGIN and SET TRANSACTION statements.
        var hasOwnTransactionSetup = unit.Opening.Count > 0;
        try
        {
            var unitExecutor = new CommitUnitExecutor(attempt, engineRun, body, script, plan, progress: null);
            unitExecutor.Run(unit, isLastUnit: true);
            return null;
        }
        catch (DatabaseException error)
            when (isStreamed && error.Kind is DatabaseErrorKind.NeedsOwnTransaction or DatabaseErrorKind.NeedsEarlierCommit)
        {
            // Statements have been left out of this large file's text to save memory. Running statement by statement needs the whole text.
            var wholeBody = (SqlBody)attempt.Step.LoadBody();
            var wholeFileExecutor = new SqlMigrationExecutor(attempt, wholeBody);
            wholeFileExecutor.Run();
            return null;
        }
        catch (DatabaseException error) when (!hasOwnTransactionSetup && CanSeparateCommitsHelp(error))
        {
            return PlanFallback(error);
        }
    }

    /// <summary>Tells whether an error would go away if each statement were committed separately.</summary>
    private bool CanSeparateCommitsHelp(DatabaseException error)
    {
        if (error.Kind == DatabaseErrorKind.NeedsOwnTransaction)
        {
            return true;
        }

        if (error.Kind != DatabaseErrorKind.NeedsEarlierCommit)
        {
            return false;
        }

        // Something, such as a new enum value, was used before it was committed. A commit between statements cannot help if a single
        // statement both creates and uses that thing.
        var creatingStatement = script.Statements.FirstOrDefault(statement => script.Analyze(statement).NeedsCommitBeforeUse);

        // Start, End and Offset are positions in the file's text.
        var isErrorInCreatingStatement =
            creatingStatement is not null && creatingStatement.Start <= error.Offset && error.Offset <= creatingStatement.End;
        return !isErrorInCreatingStatement;
    }

    /// <summary>Makes the plan for a file that the server has refused to run in one transaction.</summary>
    private TransactionPlan PlanFallback(DatabaseException serverError)
    {
        try
        {
            var plan = PlanStatementByStatement();
            var migrationName = attempt.Step.Migration.Name;
            context.Log.Information("{Migration} cannot run in one transaction, and runs statement by statement", migrationName);
            return plan;
        }
        catch (WrapperException planningError)
        {
            var problem = SqlErrors.Explain(script, serverError).Message;
            var message = $"{problem}\n  Nor can the file run statement by statement: {planningError.Message}";
            throw new WrapperException(ExitCode.Failed, message);
        }
    }

    private TransactionPlan PlanStatementByStatement()
    {
        // Declared means that the file itself asks to run without a transaction. Forced means that it was written for one transaction.
        var commitMode = body.NoTransaction ? CommitMode.Declared : CommitMode.Forced;
        return TransactionPlan.Infer(script, commitMode);
    }

    /// <summary>Runs a file that commits in several parts, and skips the parts that an earlier attempt has committed.</summary>
    private void RunUnitByUnit(IScriptRun engineRun, TransactionPlan plan)
    {
        // Behind a connection pooler, the migration lock ends with each transaction, so it cannot protect several commits.
        if (connection.Lock is ITransactionScopedLock)
        {
            throw SqlErrors.ExplainPoolerRefusal(script.Source.Path);
        }

        var progress = new ScriptProgress(attempt, script);
        var unitExecutor = new CommitUnitExecutor(attempt, engineRun, body, script, plan, progress);
        var statementExecutor = new NonTransactionalStatementExecutor(attempt, engineRun, plan.Script, progress);

        var statementsDone = ResumeEarlierAttempt(engineRun, plan, progress);
        var remainingUnits = plan.Units.Where(unit => unit.NextStatementIndex > statementsDone).ToList();

        // The engine might merge neighbouring units that have to commit together.
        var units = engineRun.PlanUnits(remainingUnits);
        foreach (var unit in units)
        {
            context.StopToken.ThrowIfCancellationRequested();
            var isLastUnit = ReferenceEquals(unit, units[^1]);
            var hasRunInTransaction = TryRunInTransaction(unitExecutor, unit, isLastUnit);
            if (!hasRunInTransaction)
            {
                statementExecutor.Run(unit);
            }
            else if (isLastUnit && !unit.RollsBack)
            {
                // The last transaction has also recorded the migration as done.
                return;
            }
        }

        RecordCompletion(unitExecutor, progress);
    }

    /// <summary>Takes over from an earlier attempt, if there was one, and returns how many statements are already committed.</summary>
    private int ResumeEarlierAttempt(IScriptRun engineRun, TransactionPlan plan, ScriptProgress progress)
    {
        if (attempt.HalfRunEntry is null)
        {
            return 0;
        }

        var resumer = new ScriptResumer(attempt, engineRun, script, plan, progress);
        return resumer.Resume(attempt.HalfRunEntry);
    }

    /// <summary>Runs a unit in a transaction. Returns false if the unit is one statement that must run outside a transaction.</summary>
    private static bool TryRunInTransaction(CommitUnitExecutor unitExecutor, CommitUnit unit, bool isLastUnit)
    {
        if (unit.RunsAlone)
        {
            return false;
        }

        var isSingleStatement = unit.Opening.Count == 0 && unit.Body.Count == 1;
        try
        {
            unitExecutor.Run(unit, isLastUnit);
            return true;
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.NeedsOwnTransaction && isSingleStatement)
        {
            return false;
        }
    }

    /// <summary>Records the migration as done. This is needed if the file did not end with a committed transaction.</summary>
    private void RecordCompletion(CommitUnitExecutor unitExecutor, ScriptProgress progress)
    {
        if (progress.ResumeNote is not null)
        {
            // A resume note means that the engine has work left, such as checking foreign keys. The engine does that work at the end of a
            // unit, so an empty unit is run.
            var emptyUnit = new CommitUnit(Body: [], NextStatementIndex: script.Statements.Count);
            unitExecutor.Run(emptyUnit, isLastUnit: true);
            return;
        }

        connection.Scripts.ResetSession();
        attempt.Database.Write(attempt.BuildCompletionWrites());
    }
}
