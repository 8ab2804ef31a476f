using System.Diagnostics;
using Serilog.Events;
using Wrapper.LifeCycle.Programs;
using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Migrating;

/// <summary>
/// The application's own tools, in place of a folder. A check may start a whole framework, so it runs when the journal has news,
/// and otherwise ever more rarely, for a migrator that is run without dbwrap.
/// </summary>
/// <param name="migrate">Null in a role that only waits.</param>
public sealed class CommandDuty(MigrationLock migrationLock, WaitOptions wait, ApplicationTool? migrate, ApplicationTool? check)
    : Duty(migrationLock, wait)
{
    private const int MaxLostConnections = 3;

    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(5);

    private readonly Stopwatch clock = new();
    private TimeSpan nextCheck;
    private JournalEntry? checkedRun;
    private string? objection = "it has not run";
    private bool hasBegun;
    private bool hasSucceeded;

    private IDatabase ToolsDatabase => Connector.Route(migrate is null ? Access.Read : Access.Write);

    internal override Sighting Look(Lookout lookout)
    {
        var run = lookout.Look(LatestRun);
        lookout.Rest();
        if (!clock.IsRunning && migrate is not null && Connector.MigrationRoute is not null)
        {
            Connector.Read(route => Lock.RequireSameDatabase(route, history: null), Access.Write);
        }

        clock.Start();
        if ((objection is not null && clock.Elapsed >= nextCheck) || (run != checkedRun && run?.Outcome != JournalOutcome.Running))
        {
            Check(run, held: null);
        }

        return objection is null || hasSucceeded
            ? Sighting.Met
            : new Sighting([$"the schema: {objection}"])
            {
                HasWork = migrate is not null,
                Failure = run?.Outcome == JournalOutcome.Failed ? run : null,
            };
    }

    internal override void Conclude(Sighting sighting)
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
        Lock.Hold(
            RunUnlessCurrent,
            MaxLostConnections,
            open,
            connection => !(LatestRun(connection) is { Outcome: JournalOutcome.Succeeded } run && run != checkedRun && Check(run, null))
        );

    private static JournalEntry? LatestRun(Survey survey) => survey.Journal.LastOrDefault(entry => entry.Action == JournalAction.Command);

    private JournalEntry? LatestRun(IConnection connection) => LatestRun(Lock.Reader.Survey(connection, wholeJournal: true));

    /// <returns>Whether the schema is current.</returns>
    private bool Check(JournalEntry? run, IConnection? held)
    {
        var before = clock.Elapsed;
        objection = check is null ? objection : check.Ask(ToolsDatabase, Context, held, Wait.Timeout);
        var backoff = Math.Max(Math.Min(clock.Elapsed.Ticks / 4, LongestBackoff.Ticks), 3 * (clock.Elapsed - before).Ticks);
        (checkedRun, nextCheck) = (run, clock.Elapsed + TimeSpan.FromTicks(backoff));
        return objection is null;
    }

    private void RunUnlessCurrent(LockedDatabase database)
    {
        // A file has to be free for the program. The lock stays held.
        var tool = migrate!;
        database.Patiently(tool.Name, database.Connection.Flush);
        if (Check(check is null ? null : LatestRun(database.Connection), database.Connection))
        {
            return;
        }

        if (!hasBegun)
        {
            hasBegun = true;
            Context.Log.Information("Running database migrations");
        }

        Context.Announce(Phase.Migrating, $"Running {tool.Name}");
        var journal = new CommandJournal(database, tool.Name);
        if (journal.Record(() => tool.Run(ToolsDatabase, Context, database.Connection, LogEventLevel.Information)) is { } failure)
        {
            throw new WrapperException(ExitCode.Failed, failure, "The application was not started. Fix the migration and deploy again.");
        }

        (hasSucceeded, nextCheck) = (true, TimeSpan.Zero);
        Context.Log.Information("Finished {Program}", tool.Name);
    }
}
