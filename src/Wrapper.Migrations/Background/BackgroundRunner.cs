using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Migrations.Background;

/// <summary>
/// Runs one database's background migrations beside the application. It holds the migration lock for one batch at a
/// time and reads the state again under it, so that a deploy can come between any two.
/// </summary>
/// <param name="pause">The least time between two batches.</param>
public sealed class BackgroundRunner(MigrationLock migrationLock, ApplyOptions options, TimeSpan pause)
{
    // A migrator that waits for the lock asks at least once a second, so it cannot miss a gap of this length.
    private static readonly TimeSpan SureGap = TimeSpan.FromMilliseconds(1200);
    private static readonly TimeSpan StandbyPause = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan RollbackTime = TimeSpan.FromSeconds(2);

    private readonly RunContext context = migrationLock.Context;
    private readonly BackgroundTaskSelector agenda = new(migrationLock.Context.Log, pause);
    private readonly BatchRetryPolicy setbacks = new(migrationLock.Timeout);
    private readonly List<WrapperException> failures = [];

    // The timeouts are for getting started. Work that takes days has to sit out a long deploy or a restart of the server.
    private readonly MigrationLock tireless = migrationLock with
    {
        Connector = migrationLock.Connector with { WaitTimeout = TimeSpan.Zero, WriterTimeout = TimeSpan.Zero },
        Timeout = TimeSpan.Zero,
    };
    private BatchExecutor? series;
    private string? announcedRival;
    private bool hasJustFinished;

    private MigrationLock Current => series is null && announcedRival is null ? migrationLock : tireless;

    /// <summary>Where there is a route for applying, the work is judged by it: the other may lead to a replica that lags.</summary>
    private DatabaseAccess Route => migrationLock.Connector.MigrationRoute is null ? DatabaseAccess.Read : DatabaseAccess.ReadLatest;

    /// <summary>Returns when all that can run has finished, failed or been taken back.</summary>
    /// <returns>The failures.</returns>
    public IReadOnlyList<WrapperException> Run()
    {
        using var cleanup = context.DelayExit(RollbackTime);
        migrationLock.RequireSameDatabase();
        for (var isFirst = true; WaitForTurn(); isFirst = false)
        {
            // What a look finds to do need not be there under the lock, and then the next look may say the same.
            context.Sleep(isFirst ? TimeSpan.Zero : StandbyPause);
            while (TakeTurn() is { } rest)
            {
                MeasureProgress();
                context.Sleep(rest);
            }
        }

        agenda.ExplainLeftovers();
        return failures;
    }

    /// <summary>Only reads, and so costs the runner that is at work nothing.</summary>
    /// <returns>False if there is nothing to do.</returns>
    private bool WaitForTurn()
    {
        using var lookout = new PollingConnection(Current.Connector, Route);
        while (lookout.Read(connection => agenda.Next(connection, migrationLock.Reader.ReadStatus(connection))) is { } next)
        {
            if (next.Rival is null)
            {
                return true;
            }

            if (announcedRival != next.Rival)
            {
                announcedRival = next.Rival;
                context.Progress.Post(activity: null);
                context.Log.Information("{Runner} is running {Migration}; standing by", next.Rival, next.Migration.Name);
            }

            lookout.PrepareForPause();
            context.Sleep(StandbyPause);
        }

        return false;
    }

    /// <returns>How long to rest, or null if this runner has no batch to run.</returns>
    private TimeSpan? TakeTurn()
    {
        try
        {
            using var database = Current.Open();
            var lockedAt = Stopwatch.GetTimestamp();
            if (agenda.Next(database.Connection, database.Status) is not { Rival: null } next)
            {
                return null;
            }

            database.PrepareTables();
            var backoff = RunBatch(database, next.Migration);
            var othersTurn = Math.Min(Stopwatch.GetElapsedTime(lockedAt).Ticks, SureGap.Ticks);
            return TimeSpan.FromTicks(Math.Max(othersTurn, Math.Max(pause.Ticks, backoff.Ticks)));
        }
        catch (DatabaseException error)
            when ((error.IsTransient || error.Kind == DatabaseErrorKind.LockConflict) && !context.Stop.IsCancellationRequested)
        {
            var backoff = setbacks.Backoff(error)
                ?? throw new WrapperException(
                    BatchRetryPolicy.CodeOf(error),
                    $"Background migrations gave up after {setbacks.Count} tries: {error.MessageWithNotes}",
                    "Look into the server's log for the cause."
                );
            context.Log.Warning("Background migrations will go on in {Pause}: {Reason}", MessageText.Duration(backoff), error.Message);
            return backoff;
        }
    }

    /// <returns>How long to back off, if it failed.</returns>
    private TimeSpan RunBatch(LockedDatabase database, Migration migration)
    {
        var step = new MigrationStep(migration, Direction.Up);
        var ledger = new BackgroundJournalRow(database, database.Status, step);
        try
        {
            if (series?.Step.Migration.Version != migration.Version)
            {
                var script = BackgroundScript.Read(database.Connection.Database.Parse, step);
                series = new BatchExecutor(context, step, script, options.DdlLockTimeout) { Pause = pause };
                context.Log.Information(
                    "{Verb} the background migration {Migration}",
                    ledger.IsOpen ? "Going on with" : "Running",
                    migration.Name
                );
            }

            if (series.RunOne(ledger, new DataGuard(database, options.Guard, install: null), () => Completion(ledger, migration)))
            {
                agenda.Finish(migration);
                hasJustFinished = series.Gauge.HasQuery;
                context.Log.Information(
                    "Finished the background migration {Migration}: {Rows} changed",
                    migration.Name,
                    MessageText.Count(ledger.Tally.Rows, "row")
                );
            }

            setbacks.Clear();
        }
        catch (DatabaseException error) when (!error.IsTransient && !context.Stop.IsCancellationRequested)
        {
            var problem = series!.Explain(error).Message;
            if (setbacks.Backoff(error) is { } backoff)
            {
                ledger.Fail(problem, series.Claim(ledger.Tally, backoff));
                context.Log.Warning(
                    "A batch of {Migration} failed and will be tried again in {Pause}: {Reason}",
                    migration.Name,
                    MessageText.Duration(backoff),
                    error.Message
                );
                return backoff;
            }

            GiveUp(ledger, migration, new WrapperException(BatchRetryPolicy.CodeOf(error), problem));
        }
        catch (WrapperException error)
        {
            GiveUp(ledger, migration, error);
        }

        return TimeSpan.Zero;
    }

    private static IReadOnlyList<Query> Completion(BackgroundJournalRow ledger, Migration migration)
    {
        var database = ledger.Database;
        var duration = ledger.Duration + TimeSpan.FromMilliseconds(1);
        return ledger.IsApplied
            ? []
            : [.. ledger.Closing(), .. database.History.Record(database.HistoryLocation, database.Folder, migration, duration)];
    }

    private void GiveUp(BackgroundJournalRow ledger, Migration migration, WrapperException failure)
    {
        ledger.Fail(failure.Message);
        agenda.Drop(migration);
        setbacks.Clear();
        failures.Add(
            new WrapperException(
                failure.Code,
                failure.Message,
                "The batches before this one stay. Mend the file or the data, and `dbwrap background run` goes on from there."
            )
        );
    }

    /// <summary>Outside the lock, since the query may take longer than any batch.</summary>
    private void MeasureProgress()
    {
        if (hasJustFinished)
        {
            hasJustFinished = false;
            Current.Connector.Read(series!.CompareWithProgress, Route);
        }
        else if (series is { Gauge: { IsDue: true } gauge } && agenda.IsAtWork(series.Step.Migration))
        {
            Current.Connector.Read(gauge.Measure, Route);
        }
    }
}
