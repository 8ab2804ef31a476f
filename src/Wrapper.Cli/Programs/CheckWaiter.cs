using System.Diagnostics;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.State;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Programs;

/// <summary>
/// Waits until <c>--check-command</c> passes, or the migrator fails. A check may start a whole framework, so it runs when the
/// journal has news, and otherwise ever more rarely, for a migrator that is run without dbwrap.
/// </summary>
internal sealed class CheckWaiter(Target target, ApplicationTool check)
{
    private static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(5);

    public void Wait()
    {
        using var lookout = new Lookout(target, Access.Read);
        var first = CommandJournal.Latest(lookout.Look(connection => CommandJournal.Read(connection, target)));
        var patience = new Patience(target.Context, target.SchemaTimeout, ShortestPause, LongestPause);
        var (run, checkedRun, nextCheck, objection) = (first, first, TimeSpan.Zero, (string?)null);
        var watch = new FailureWatch(target, lookout, patience);
        while (true)
        {
            var leastPause = lookout.Rest();
            if (patience.Elapsed >= nextCheck || (run != checkedRun && run?.Outcome != JournalOutcome.Running))
            {
                var checkedAt = Stopwatch.GetTimestamp();
                if ((objection = check.Ask(target)) is null)
                {
                    return;
                }

                var backoff = Math.Min(patience.Elapsed.Ticks / 4, LongestBackoff.Ticks);
                var cost = Stopwatch.GetElapsedTime(checkedAt).Ticks;
                (checkedRun, nextCheck) = (run, patience.Elapsed + TimeSpan.FromTicks(Math.Max(backoff, 3 * cost)));
            }

            if (patience.Attempt == 1)
            {
                target.Announce(Phase.WaitingForSchema, $"Waiting for {target.MigratorName} to migrate");
                target.Log.Information("Waiting for {Migrator} to migrate: {Reason}", target.MigratorName, objection);
            }

            if (run is { Outcome: JournalOutcome.Failed } && watch.IsFinal(run, isNew: run != first))
            {
                throw FailureWatch.Explain(run);
            }

            if (patience.IsOver)
            {
                throw watch.TimedOut($"the schema: {objection}");
            }

            patience.Pause(leastPause);
            run = CommandJournal.Latest(lookout.Look(connection => CommandJournal.Read(connection, target)));
        }
    }
}
