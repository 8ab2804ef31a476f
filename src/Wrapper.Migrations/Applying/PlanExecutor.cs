using System.Diagnostics;
using Wrapper.Migrations.Background;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Releases;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>Takes the steps of a plan one after another, under the lock, and stops at the first failure.</summary>
/// <param name="hooks">Null for a plan that reverts.</param>
/// <param name="onDone">Is told of each step once a kill can no longer take it back.</param>
internal sealed class PlanExecutor(
    LockedDatabase database,
    IReadOnlyList<MigrationStep> steps,
    ApplyOptions options,
    LockedStepRunner? hooks,
    TimeLimit limit,
    Action<MigrationStep> onDone
)
{
    private const int ShownSqlLength = 2000;
    private static readonly TimeSpan RollbackTime = TimeSpan.FromSeconds(5);

    private readonly RunContext context = database.Context;
    private readonly SqlCallbacks callbacks = hooks is null ? new SqlCallbacks() : database.Folder.Callbacks;

    public void Apply()
    {
        using var cleanup = context.DelayExit(RollbackTime);
        var startedAt = Stopwatch.GetTimestamp();
        var install = FreshInstall.Find(database, steps);
        var guard = new DataGuard(database, options.Guard, install);
        var names = steps.Select(step => step.Migration.Name).ToList();
        database.PrepareTables(true, [.. HistoryEditor.Adopt(database), .. UpgradeRefusal.Withdraw(database), .. install?.Begin() ?? []]);
        if (database.HistoryLocation is { Exists: false, Name: var table })
        {
            context.Log.Information("Created the history {Table} in the {Format} format", table, database.Folder.Format.Name);
        }

        try
        {
            hooks?.SettleEach();
            hooks?.Call(JournalAction.BeforeMigrate, callbacks.BeforeAll, keepSession: true);
            if (callbacks.BeforeAll.Count > 0)
            {
                database.TransferStateTablesToCurrentRole();
            }

            for (var i = 0; i < steps.Count; i++)
            {
                context.Stop.ThrowIfCancellationRequested();
                context.AnnouncePlan(names, i);
                var isLast = i == steps.Count - 1;
                var attempt = new MigrationAttempt(database, steps[i], guard, options.DdlLockTimeout)
                {
                    MayDeferDurability = !isLast,
                    Alongside = [.. isLast ? install?.Finish() ?? [] : [], .. hooks?.Owe(steps[i], i == 0 || isLast) ?? []],
                };
                Take(attempt, $"{(steps[i].Direction == Direction.Up ? "Applying" : "Reverting")} {names[i]}, {i + 1} of {steps.Count}");
            }

            Flush();
            hooks?.Settle();
        }
        catch (Exception error) when (error is not DatabaseException { IsTransient: true })
        {
            limit.Pause();
            KeepWhatSucceeded(install, failed: !context.Stop.IsCancellationRequested);
            throw;
        }

        context.AnnouncePlan(names, steps.Count);
        context.Log.Information(
            "Finished {Migrations} in {Duration}",
            MessageText.Count(steps.Count, "migration"),
            MessageText.Duration(Stopwatch.GetElapsedTime(startedAt))
        );
    }

    private void Take(MigrationAttempt attempt, string activity)
    {
        var step = attempt.Step;
        try
        {
            // The journal counts the statements of the whole file.
            var body = attempt.Predecessor is null ? step.LoadStreamedBody(database.Connection.Engine.Syntax) : step.LoadBody();
            context.Announce(
                Phase.Migrating,
                activity,
                body is SqlBody { Source: var sql } ? sql.Opening(ShownSqlLength) : null
            );
            RunCallbacks(callbacks.BeforeEach, keepSession: true);
            limit.Start();
            Run(attempt, body);
            limit.Pause();
        }
        catch (Exception) when (limit.HasRunOut)
        {
            var exceeded = limit.Exceeded(step.Migration.Path);
            RecordFailure(attempt, JournalOutcome.Failed, exceeded.Message);
            throw new WrapperException(exceeded.Code, exceeded.Message, Aftermath(attempt));
        }
        catch (DatabaseException error) when (error.IsTransient && !context.Stop.IsCancellationRequested)
        {
            throw;
        }
        catch (Exception) when (context.Stop.IsCancellationRequested)
        {
            RecordFailure(attempt, JournalOutcome.Interrupted, "Stopped by a signal");
            throw new OperationCanceledException(context.Stop);
        }
        catch (Exception error) when (error is DatabaseException or WrapperException { Code: not ExitCode.Unfit })
        {
            var failure =
                error as WrapperException
                ?? new WrapperException(ExitCode.Failed, $"{step.Migration.Path}: {((DatabaseException)error).MessageWithNotes}");
            RecordFailure(attempt, JournalOutcome.Failed, failure.Message);
            throw new WrapperException(failure.Code, failure.Message, Aftermath(attempt));
        }

        var duration = attempt.Elapsed;
        database.Connection.Scripts.WhenCommitted(() => Report(step, duration));
        hooks?.SettleEach();
    }

    private void Run(MigrationAttempt attempt, MigrationBody body)
    {
        if (attempt.Step.Migration.Directives.Background)
        {
            Flush();
            BackgroundStep.Finish(attempt);
        }
        else if (body is SqlBody sql)
        {
            new SqlMigrationExecutor(attempt, sql).Run();
        }
        else
        {
            Flush();
            options.Programs(body).Run(attempt, body);
        }
    }

    private static string Aftermath(MigrationAttempt attempt) =>
        attempt.StatementsDone switch
        {
            _ when attempt.Step.Migration.Directives.Background =>
                "The batch was rolled back, and those before it stay. Nothing after it was run.",
            null => "The migration was rolled back, and nothing after it was run.",
            0 => "The migration is not atomic, so part of it may have taken effect. Nothing after it was run.",
            var done =>
                $"The migration is not atomic: its first {MessageText.Count(done.Value, "statement")} stayed, and will not be run again. "
                    + $"If you undo them, run `dbwrap resolve {attempt.Step.Migration.Version} --as pending`.",
        };

    private void RunCallbacks(IReadOnlyList<SqlBody> bodies, bool keepSession)
    {
        foreach (var body in bodies)
        {
            CallbackExecutor.Run(database, body, options.DdlLockTimeout, keepSession);
        }
    }

    private void RecordFailure(MigrationAttempt attempt, string outcome, string error)
    {
        try
        {
            attempt.Fail(outcome, error);
        }
        catch (DatabaseException unrecorded) when (unrecorded.Kind != DatabaseErrorKind.StartOver)
        {
            context.Log.Warning("The failure could not be written to {Journal}: {Reason}", StateTables.JournalName, unrecorded.Message);
        }
    }

    /// <summary>The first error is the one that the operator needs, so what goes wrong here is only logged.</summary>
    private void KeepWhatSucceeded(FreshInstall? install, bool failed)
    {
        try
        {
            Flush();
            install?.Pause();
            RunCallbacks(failed ? callbacks.AfterFailure : [], keepSession: false);
        }
        catch (Exception error) when (error is DatabaseException or WrapperException or OperationCanceledException)
        {
            context.Log.Debug("While cleaning up: {Reason}", error.Message);
        }
    }

    private void Flush() => database.Connection.Scripts.Flush();

    /// <summary>The log never calls a migration applied that a kill could still take back.</summary>
    private void Report(MigrationStep step, TimeSpan duration)
    {
        onDone(step);
        context.Log.Information(
            step.Direction == Direction.Up ? "Applied {Migration} in {Duration}" : "Reverted {Migration} in {Duration}",
            step.Migration.Name,
            MessageText.Duration(duration)
        );
    }
}
