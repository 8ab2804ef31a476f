using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Runs one SQL file. Each unit commits together with the record of it, so only a statement that cannot run in any
/// transaction is ever in doubt.
/// </summary>
internal sealed class SqlMigrationExecutor(MigrationAttempt attempt, SqlBody body)
{
    private readonly LockedDatabase database = attempt.Database;
    private readonly IConnection connection = attempt.Database.Connection;
    private readonly RunContext context = attempt.Database.Context;
    private readonly SqlScript script = attempt.Database.Connection.Database.Parse(body.SourceFor(attempt.Database.HistoryLocation));

    public static WrapperException Explain(SqlScript script, DatabaseException error)
    {
        var source = error.Part ?? script.Source;
        var problem = error.Offset is { } offset ? source.Describe(offset, error.Message) : $"{source.Path}: {error.Message}";
        return new WrapperException(ExitCode.Failed, string.Join("\n  ", error.Notes.Prepend(problem)), error);
    }

    public void Run()
    {
        try
        {
            var run = connection.Scripts.Prepare(script);
            var layout = TransactionPlan.Infer(script, body.NoTransaction);
            if (attempt.Predecessor is { } earlier)
            {
                // The statement that kept it out of one transaction may have been taken out since.
                RunUnitByUnit(run, layout.IsAtomic || !layout.HasBreakAfter((int)earlier.StatementsDone) ? Stepwise() : layout);
            }
            else if ((layout.IsAtomic ? TryAtomically(run, layout) : layout) is { } stepwise)
            {
                RunUnitByUnit(run, stepwise);
            }

            foreach (var warning in run.FindWarnings())
            {
                context.Log.Warning("After {Migration}, {Problem}", attempt.Step.Migration.Name, warning);
            }
        }
        catch (DatabaseException error)
            when (error.Kind == DatabaseErrorKind.PermissionDenied
                && attempt.Step.SquashedBaseline?.Covers.FirstOrDefault(covered => covered.Directives.Privileged) is { } privileged
            )
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{Explain(script, error).Message}\n  This script stands for the privileged migration {privileged.Name}, among others.",
                "Set --migration-url to a superuser's login, or take the original migrations with `dbwrap upgrade --no-squash`."
            );
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.PermissionDenied && attempt.Step.Migration.Directives.Privileged)
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{Explain(script, error).Message}\n  This migration is privileged. Have a superuser run this SQL:\n\n{Indent(script.Source)}\n",
                $"Then record it: dbwrap resolve {attempt.Step.Migration.Version} --as {(attempt.Step.Direction == Direction.Up ? "applied" : "pending")}"
            );
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            throw Explain(script, error);
        }
    }

    private static string Indent(SourceText source) =>
        "    " + source.ToString().TrimEnd().Replace("\n", "\n    ", StringComparison.Ordinal)
        + (SecretPatterns.In(source.ToString()).Any() ? $"\n\n  Its passwords are hidden here: take them from {source.Path}." : "");

    private TransactionPlan Stepwise() => TransactionPlan.Infer(script, body.NoTransaction ? CommitMode.Declared : CommitMode.Forced);

    /// <returns>How to run the file if the server says that it cannot run in a transaction after all.</returns>
    private TransactionPlan? TryAtomically(IScriptRun run, TransactionPlan layout)
    {
        try
        {
            RunInTransaction(run, layout, layout.Units[0], progress: null,  isLast: true);
            return null;
        }
        catch (DatabaseException error)
            when (body.StreamedSections.Count > 0 && error.Kind is DatabaseErrorKind.NeedsOwnTransaction or DatabaseErrorKind.NeedsEarlierCommit)
        {
            new SqlMigrationExecutor(attempt, (SqlBody)attempt.Step.LoadBody()).Run();
            return null;
        }
        catch (DatabaseException error) when (layout.Units[0].Opening.Count == 0 && MayRunStepwise(error))
        {
            try
            {
                var stepwise = Stepwise();
                context.Log.Information(
                    "{Migration} cannot run in one transaction, and runs statement by statement",
                    attempt.Step.Migration.Name
                );
                return stepwise;
            }
            catch (WrapperException refusal)
            {
                throw new WrapperException(
                    ExitCode.Failed,
                    $"{Explain(script, error).Message}\n  Nor can the file run statement by statement: {refusal.Message}"
                );
            }
        }
    }

    /// <summary>No commit between statements helps one that both makes a thing and uses it.</summary>
    private bool MayRunStepwise(DatabaseException error) =>
        error.Kind == DatabaseErrorKind.NeedsOwnTransaction
        || (
            error.Kind == DatabaseErrorKind.NeedsEarlierCommit
            && script.Statements.FirstOrDefault(statement => script.Analyze(statement).NeedsCommitBeforeUse) is var maker
            && !(maker?.Start <= error.Offset && error.Offset <= maker.End)
        );

    private void RunUnitByUnit(IScriptRun run, TransactionPlan layout)
    {
        if (connection.Lock is ITransactionScopedLock)
        {
            throw Preflight.NeedsSession(script.Source.Path);
        }

        var progress = new ScriptProgress(attempt, run, script, layout);
        var done = attempt.Predecessor is { } earlier ? progress.Resume(earlier) : 0;
        var units = run.PlanUnits([.. layout.Units.Where(unit => unit.Next > done)]);
        foreach (var unit in units)
        {
            context.Stop.ThrowIfCancellationRequested();
            var isLast = ReferenceEquals(unit, units[^1]);
            if (!unit.RunsAlone && TryInTransaction(unit, isLast))
            {
                if (isLast && !unit.RollsBack)
                {
                    return;
                }
            }
            else
            {
                progress.RunAlone(unit);
            }
        }

        // A note means that the engine has work left, which it does in one more unit without statements.
        if (progress.ResumeNote is not null)
        {
            RunInTransaction(run, layout, new CommitUnit([], script.Statements.Count), progress,  isLast: true);
            return;
        }

        connection.Scripts.ResetSession();
        database.Write(attempt.Completion());

        bool TryInTransaction(CommitUnit unit, bool isLast)
        {
            try
            {
                RunInTransaction(run, layout, unit, progress,  isLast);
                return true;
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.NeedsOwnTransaction && unit is { Opening: [], Body: [_] })
            {
                return false;
            }
        }
    }

    private void RunInTransaction(IScriptRun run, TransactionPlan layout, CommitUnit unit, ScriptProgress? progress,  bool isLast)
    {
        var options = new TransactionOptions(layout.Script)
        {
            Opening = unit.Opening,
            DdlLockTimeout = attempt.DdlLockTimeout,
            KeepsSession = !isLast,
            KeepsLocalSettings = !isLast && layout.StandsForOneTransaction,
            MayDeferDurability = attempt.MayDeferDurability || !isLast,
        };
        var watch = attempt.Guard.Watch(attempt.Step, body, script, unit);
        database.RetryOnLockConflict(attempt.Step.Migration.Name, () =>
        {
            while (!TryOnce(run, unit, options, watch, progress))
            {
                context.Log.Debug(
                    "{Migration} removed a table that it does not name; running it again to count the rows",
                    attempt.Step.Migration.Name
                );
            }
        });
    }

    private bool TryOnce(IScriptRun run, CommitUnit unit, TransactionOptions options, DataLossDetector? watch, ScriptProgress? progress)
    {
        using var transaction = run.BeginUnit(unit, options, progress?.ResumeNote);
        if (watch is null && !unit.RollsBack && !options.KeepsSession && body.StreamedSections.Count == 0)
        {
            transaction.RunAndCommit(unit.Body, attempt.Completion);
            return true;
        }

        var streaming = new StreamingTransaction(transaction, connection.Database, body.StreamedSections);
        if (watch is null)
        {
            streaming.Run(options.Script, unit.Body);
        }
        else
        {
            watch.Before(transaction);
            watch.RunStatements(transaction, statements => streaming.Run(options.Script, statements));
        }

        if (unit.RollsBack)
        {
            transaction.RollBack();
            return true;
        }

        if (watch?.After(transaction) == false)
        {
            return false;
        }

        if (options.KeepsSession)
        {
            progress!.Record(unit.Next, transaction.MakeResumeNote(), transaction.Commit);
        }
        else
        {
            transaction.Commit(attempt.Completion());
        }

        return true;
    }
}
