using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Runs one SQL file. Each unit commits together with the record of it, so only a statement that cannot run in any
/// transaction is ever in doubt.
/// </summary>
/// <param name="onBegin">Called when a transaction is open, which may have committed the migrations before this one.</param>
internal sealed class SqlMigrationExecutor(MigrationAttempt attempt, SqlBody body, Action onBegin)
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
            connection.Expect(script);
            var layout = TransactionPlan.Infer(script, body.NoTransaction);
            if (attempt.Predecessor is { } earlier)
            {
                // The statement that kept it out of one transaction may have been taken out since.
                RunUnitByUnit(layout.IsAtomic || !layout.HasBreakAfter((int)earlier.StatementsDone) ? Stepwise() : layout);
            }
            else if ((layout.IsAtomic ? TryAtomically(layout) : layout) is { } stepwise)
            {
                RunUnitByUnit(stepwise);
            }

            foreach (var dangling in connection.DescribeDangling(script))
            {
                context.Log.Warning("After {Migration}, {Problem}", attempt.Step.Migration.Name, dangling);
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
    private TransactionPlan? TryAtomically(TransactionPlan layout)
    {
        try
        {
            RunInTransaction(layout, layout.Units[0], progress: null, keys: null, isLast: true);
            return null;
        }
        catch (DatabaseException error)
            when (body.StreamedSections.Count > 0 && error.Kind is DatabaseErrorKind.NeedsOwnTransaction or DatabaseErrorKind.NeedsEarlierCommit)
        {
            new SqlMigrationExecutor(attempt, (SqlBody)attempt.Step.LoadBody(), onBegin).Run();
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
            && script.Statements.FirstOrDefault(statement => script.Syntax.NeedsCommit(script, statement)) is var maker
            && !(maker?.Start <= error.Offset && error.Offset <= maker.End)
        );

    private void RunUnitByUnit(TransactionPlan layout)
    {
        if (connection.IsPooled)
        {
            throw Preflight.NeedsSession(script.Source.Path);
        }

        var progress = new ScriptProgress(attempt, script, layout);
        var done = attempt.Predecessor is { } earlier ? progress.Resume(earlier) : 0;
        var work = new ForeignKeyUnitPlan(script, layout.Units.Where(unit => unit.Next > done), connection.MayBreakKeys(script));
        foreach (var unit in work.Units)
        {
            context.Stop.ThrowIfCancellationRequested();
            var isLast = ReferenceEquals(unit, work.Units[^1]);
            if (!unit.RunsAlone && TryInTransaction(unit, isLast))
            {
                if (isLast && !unit.RollsBack)
                {
                    return;
                }
            }
            else
            {
                progress.RunAlone(unit, onBegin);
            }
        }

        if (progress.Keys is { } before)
        {
            RunInTransaction(layout, new CommitUnit([], script.Statements.Count), progress, new ForeignKeyCheck(before, false), isLast: true);
            return;
        }

        connection.ResetSession();
        database.Write(attempt.Completion());

        bool TryInTransaction(CommitUnit unit, bool isLast)
        {
            try
            {
                RunInTransaction(layout, unit, progress, work.CheckOf(unit, progress.Keys), isLast);
                return true;
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.NeedsOwnTransaction && unit is { Opening: [], Body: [_] })
            {
                return false;
            }
        }
    }

    private void RunInTransaction(TransactionPlan layout, CommitUnit unit, ScriptProgress? progress, ForeignKeyCheck? keys, bool isLast)
    {
        var options = new TransactionOptions(layout.Script)
        {
            Opening = unit.Opening,
            DdlLockTimeout = attempt.DdlLockTimeout,
            KeepsSession = !isLast,
            KeepsLocalSettings = !isLast && layout.StandsForOneTransaction,
            MayDeferDurability = attempt.MayDeferDurability || !isLast,
            Keys = keys,
        };
        var watch = attempt.Guard.Watch(attempt.Step, body, script, unit);
        database.RetryOnLockConflict(attempt.Step.Migration.Name, () =>
        {
            while (!TryOnce(unit, options, watch, progress))
            {
                context.Log.Debug(
                    "{Migration} removed a table that it does not name; running it again to count the rows",
                    attempt.Step.Migration.Name
                );
            }
        });
    }

    private bool TryOnce(CommitUnit unit, TransactionOptions options, DataLossDetector? watch, ScriptProgress? progress)
    {
        using var transaction = connection.Begin(options);
        onBegin();
        if (watch is null && !unit.RollsBack && !options.KeepsSession && body.StreamedSections.Count == 0)
        {
            transaction.RunAndCommit(unit.Body, attempt.Completion);
            return true;
        }

        watch?.Before(transaction);
        var abridged = new StreamingTransaction(transaction, connection.Database, body.StreamedSections);
        DataLossDetector.Run(watch, transaction, unit, statements => abridged.Run(options.Script, statements));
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
            progress!.Record(unit.Next, options.Keys is null ? progress.Keys : transaction.CheckKeys(), transaction.Commit);
        }
        else
        {
            transaction.Commit(attempt.Completion());
        }

        return true;
    }
}
