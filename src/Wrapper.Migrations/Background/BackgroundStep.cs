using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Running;

namespace Wrapper.Migrations.Background;

/// <summary>A background migration as a step of a plan: run to its end, or reversed, under the migration lock.</summary>
internal static class BackgroundStep
{
    private static readonly TimeSpan LongestTurn = TimeSpan.FromMilliseconds(500);

    public static void Finish(MigrationAttempt attempt)
    {
        if (Run(attempt) is not var (series, script))
        {
            return;
        }

        var (database, step, guard) = (attempt.Database, attempt.Step, attempt.Guard);
        series.CompareWithProgress(database.Connection);
        var checkLimit = database.Connection.Engine.Batches.LimitFinalCheck(attempt.DdlLockTimeout);
        guard.Expect(
            new FinalBatchCheck(database.Context.Log, script, () => Run(new MigrationAttempt(database, step, guard, attempt.DdlLockTimeout)))
            {
                Migration = step.Migration,
                IsSlow = checkLimit > TimeSpan.Zero && series.EmptyBatchTime > checkLimit + LongestTurn,
            }
        );
    }

    /// <returns>Null for a reversal that has no batches.</returns>
    private static (BatchExecutor Series, BackgroundScript Script)? Run(MigrationAttempt attempt)
    {
        var (database, step) = (attempt.Database, attempt.Step);
        var script = BackgroundScript.Read(database.Connection.Database.Parse, step);

        // An earlier step of the plan, a squash, may have recorded it since the plan's own survey.
        var ledger = new BackgroundJournalRow(database, database.ReadStatusAgain(), step);
        if (!script.Repeats)
        {
            var once = new MigrationAttempt(database, step, attempt.Guard, attempt.DdlLockTimeout)
            {
                Alongside = [.. ledger.Abandoning(), .. attempt.Alongside],
            };
            new SqlMigrationExecutor(once, script.Body).Run();
            return null;
        }

        var series = new BatchExecutor(database.Context, step, script, attempt.DdlLockTimeout);
        try
        {
            RunToEnd(attempt, series, ledger);
            return (series, script);
        }
        catch (Exception error)
            when (error is WrapperException or DatabaseException { IsTransient: false }
                && !database.Context.Stop.IsCancellationRequested
            )
        {
            var failure = error as WrapperException ?? series.Explain((DatabaseException)error);
            ledger.Fail(failure.Message);
            throw failure;
        }
    }

    private static void RunToEnd(MigrationAttempt attempt, BatchExecutor series, BackgroundJournalRow ledger)
    {
        var (database, context) = (attempt.Database, attempt.Database.Context);
        var turnStartedAt = Stopwatch.GetTimestamp();
        for (var isFinished = false; ;)
        {
            context.Stop.ThrowIfCancellationRequested();
            database.RetryOnLockConflict(attempt.Step.Migration.Name, () =>
                isFinished = series.RunOne(ledger, attempt.Guard, () => Completion(attempt, ledger))
            );
            if (isFinished)
            {
                return;
            }

            if (series.Gauge.IsDue)
            {
                series.Gauge.Measure(database.Connection);
            }

            if (Stopwatch.GetElapsedTime(turnStartedAt) > LongestTurn)
            {
                context.Sleep(database.Connection.Engine.Batches.RoomForWriters);
                turnStartedAt = Stopwatch.GetTimestamp();
            }
        }
    }

    /// <summary>
    /// A last check that finds nothing leaves the records as they are. Behind a pooler a runner may have slipped its own in.
    /// </summary>
    private static IReadOnlyList<Query> Completion(MigrationAttempt attempt, BackgroundJournalRow ledger) =>
        ledger.IsApplied && attempt.Step.Direction == Direction.Up
            ? attempt.Alongside
            : [.. ledger.IsOpen ? ledger.Closing() : [], .. ledger.Erasing(), .. attempt.Completion()];
}
