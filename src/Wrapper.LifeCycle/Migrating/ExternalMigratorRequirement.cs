using System.Diagnostics;
using Wrapper.LifeCycle.Programs;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// The application's own tools, in place of a folder. A check may start a whole framework, so it runs when the journal has news,
/// and otherwise ever more rarely, for a migrator that is run without dbwrap.
/// </summary>
/// <param name="migrate">Null in a role that only waits.</param>
public sealed class ExternalMigratorRequirement(MigrationLock migrationLock, WaitOptions wait, ExternalCommand? migrate, ExternalCommand? check)
    : SchemaRequirement(migrationLock, wait)
{
    private const int MaxLostConnections = 3;

    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(5);

    private readonly Stopwatch clock = new();
    private TimeSpan nextCheck;
    private JournalEntry? checkedRun;
    private string? objection = "it has not run";
    private bool hasBegun;
    private bool hasSucceeded;

    public LockedSteps Steps { get; init; } = new();

    public ExternalCommand? Migrator => migrate;

    /// <summary>The journal is read after the check, since steps are owed from before the check can pass.</summary>
    internal override SchemaCheckResult Check(PollingConnection lookout)
    {
        var isFirst = !clock.IsRunning;
        var seen = lookout.Read(connection => isFirst ? null : Read(connection));
        lookout.PrepareForPause();
        if (isFirst && migrate is not null && Connector.MigrationRoute is not null)
        {
            Connector.Read(route => Lock.RequireSameDatabase(route, history: null), DatabaseAccess.Write);
        }

        clock.Start();
        if (seen is null || (objection is not null && clock.Elapsed >= nextCheck) || (seen.Run != checkedRun && !seen.IsUnderWay))
        {
            Check(seen?.Run, held: null);
            seen = isFirst || (objection is null && !hasSucceeded) ? lookout.Read(Read) : seen!;
            checkedRun = isFirst ? seen.Run : checkedRun;
        }

        var missing = objection is null || hasSucceeded ? Outstanding(seen) : [$"the schema: {objection}"];
        return new SchemaCheckResult(missing)
        {
            HasPendingWork = migrate is not null && missing.Count > 0 && !HasMigrated,
            Failure = FailedStep(seen.Survey) ?? (seen.Run?.Outcome == JournalOutcome.Failed ? seen.Run : null),
        };
    }

    internal override void Finish(SchemaCheckResult sighting)
    {
        if (!hasBegun)
        {
            Context.Log.Information("All migrations up to date");
        }
        else if (check is not null && objection is not null)
        {
            Context.Log.Warning("The migrator has succeeded, but roles that wait for the check will not start: {Reason}", objection);
        }
    }

    /// <summary>After another's run, all who queue for the lock can check at once instead of one after the other.</summary>
    protected override void Migrate(IConnection? open) =>
        Lock.Hold(RunUnlessCurrent, MaxLostConnections, open, connection =>
        {
            var seen = Read(connection);
            var hasNews = seen.Run is { Outcome: JournalOutcome.Succeeded } && seen.Run != checkedRun;
            return !(hasNews ? Check(seen.Run, null) : objection is null) || Outstanding(hasNews ? Read(connection) : seen).Count > 0;
        });

    /// <summary>What is owed after this process has had its turn is a later run's.</summary>
    private List<string> Outstanding(Seen seen) =>
        hasSucceeded ? [] : [.. seen.IsMarked ? [JournalAction.OwedName] : (string[])[], .. Steps.Outstanding(seen.Survey)];

    private Seen Read(IConnection connection)
    {
        var survey = Lock.Reader.ReadStatus(connection, wholeJournal: true);
        if (survey.State.Tables.Journal.Exists)
        {
            return new Seen(survey, IsMarked: false);
        }

        // The mark may have given way to the journal between the two reads.
        var (isOwed, failed) = ExternalMigratorJournal.ReadMarks(connection, survey);
        return isOwed || failed is not null
            ? new Seen(survey, isOwed) { Run = failed }
            : new Seen(objection is null ? Lock.Reader.ReadStatus(connection, wholeJournal: true) : survey, IsMarked: false);
    }

    /// <returns>Whether the schema is current.</returns>
    private bool Check(JournalEntry? run, IConnection? held)
    {
        var before = clock.Elapsed;
        objection = check is null ? objection : check.Ask(Context, held);
        var backoff = Math.Max(Math.Min(clock.Elapsed.Ticks / 4, LongestBackoff.Ticks), 3 * (clock.Elapsed - before).Ticks);
        (checkedRun, nextCheck) = (run, clock.Elapsed + TimeSpan.FromTicks(backoff));
        return objection is null;
    }

    private void RunUnlessCurrent(LockedDatabase database)
    {
        // A file has to be free for the program. The lock stays held.
        var tool = migrate!;
        database.RetryOnLockConflict(tool.Name, database.Connection.Scripts.Flush);
        var hooks = new LockedStepRunner(database, Steps, TimeSpan.Zero) { MayCreateJournal = false };
        var journal = new ExternalMigratorJournal(database, hooks, tool.Name);
        if (!hasSucceeded && objection is not null && !Check(check is null ? null : Read(database.Connection).Run, database.Connection))
        {
            hooks.Take(JournalAction.BeforeMigrate);
            if (!hasBegun)
            {
                hasBegun = true;
                Context.Log.Information("Running database migrations");
            }

            Context.Announce(Phase.Migrating, $"Running {tool.Name}");
            journal.Record(() => tool.Migrate(Context, database.Connection));
            (hasSucceeded, nextCheck) = (true, TimeSpan.Zero);
            Context.Log.Information("Finished {Program}", tool.Name);
        }

        journal.Open();
        hooks.Settle();
        hooks.Take(JournalAction.Seed);
    }

    private sealed record Seen(DatabaseStatus Survey, bool IsMarked)
    {
        public JournalEntry? Run { get; init; } = Survey.Journal.LastOrDefault(entry => entry.Action == JournalAction.Command);

        public bool IsUnderWay => Run?.Outcome == JournalOutcome.Running;
    }
}
