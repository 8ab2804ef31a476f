using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Running;

namespace Wrapper.Migrations.Background;

/// <summary>A background migration as a step of a plan: run to its end, or reversed, under the migration lock.</summary>
internal static class BackgroundStep
{
    // SQLite has one writer, and one that waits looks again every 100 ms.
    private static readonly TimeSpan LongestTurn = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan RoomForWriters = TimeSpan.FromMilliseconds(110);

    public static void Check(Target target, Step step, MigrationBody _) => BackgroundScript.Check(target.Database, step);

    public static void Finish(Attempt attempt, MigrationBody _)
    {
        var (database, step) = (attempt.Database, attempt.Step);
        var script = BackgroundScript.Read(database.Target.Database, step);

        // An earlier step of the plan, a squash, may have recorded it since the plan's own survey.
        var ledger = new Ledger(database, Survey.Take(database.Connection, database.Target), step);
        if (!script.Repeats)
        {
            var once = new Attempt(database, step, attempt.Guard) { Alongside = [.. ledger.Abandoning(), .. attempt.Alongside] };
            new SqlRun(once, script.Body, onBegin: () => { }).Run();
            return;
        }

        var series = new BatchSeries(database.Target, step, script);
        try
        {
            RunToEnd(attempt, series, ledger);
        }
        catch (Exception error)
            when (error is WrapperException or DatabaseException { IsTransient: false }
                && !database.Target.Context.Stop.IsCancellationRequested
            )
        {
            var failure = error as WrapperException ?? series.Explain((DatabaseException)error);
            ledger.Fail(failure.Message);
            throw failure;
        }
    }

    private static void RunToEnd(Attempt attempt, BatchSeries series, Ledger ledger)
    {
        var (database, context) = (attempt.Database, attempt.Database.Target.Context);
        var turnStartedAt = Stopwatch.GetTimestamp();
        for (var isFinished = false; ;)
        {
            context.Stop.ThrowIfCancellationRequested();
            database.Patiently(attempt.Step.Migration.Name, () =>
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

            if (database.Connection.Dialect == SqlDialect.Sqlite && Stopwatch.GetElapsedTime(turnStartedAt) > LongestTurn)
            {
                context.Sleep(RoomForWriters);
                turnStartedAt = Stopwatch.GetTimestamp();
            }
        }
    }

    /// <summary>
    /// A last check that finds nothing leaves the records as they are. Behind a pooler a runner may have slipped its own in.
    /// </summary>
    private static IReadOnlyList<Query> Completion(Attempt attempt, Ledger ledger) =>
        ledger.IsApplied && attempt.Step.Direction == Direction.Up
            ? attempt.Alongside
            : [.. ledger.IsOpen ? ledger.Closing() : [], .. ledger.Erasing(), .. attempt.Completion()];
}
