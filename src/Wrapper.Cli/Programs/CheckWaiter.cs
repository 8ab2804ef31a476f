using System.Diagnostics;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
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

    // A failure this recent belongs to the same deploy, unless a migrator turns up within the grace to try again.
    private static readonly TimeSpan SameDeploy = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan RetryGrace = TimeSpan.FromSeconds(5);

    private readonly DateTimeOffset startedAt = DateTimeOffset.UtcNow;

    private string Migrator => target.MigrationService is { } service ? $"the service '{service}'" : "the migrator";

    public void Wait()
    {
        using var lookout = new Lookout(target, Access.Read);
        var first = CommandJournal.Latest(lookout.Look(connection => CommandJournal.Read(connection, target)));
        var patience = new Patience(target.Context, target.SchemaTimeout, ShortestPause, LongestPause);
        var (run, checkedRun, nextCheck, objection) = (first, first, TimeSpan.Zero, (string?)null);
        while (true)
        {
            lookout.Rest();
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
                target.Announce(Phase.WaitingForSchema, $"Waiting for {Migrator} to migrate");
                target.Log.Information("Waiting for {Migrator} to migrate: {Reason}", Migrator, objection);
            }

            if (run is { Outcome: JournalOutcome.Failed } && (run != first || run.EndedAt >= startedAt || patience.IsOver
                || (startedAt - run.EndedAt < SameDeploy && patience.Elapsed > RetryGrace && !IsLocked(lookout))))
            {
                throw new WrapperException(
                    ExitCode.Failed,
                    $"The migration failed in {run.Service ?? "the migrator"} on {run.Host}: {run.Error}",
                    "The application was not started. Fix the migration and deploy again.");
            }

            if (patience.IsOver)
            {
                throw new WrapperException(
                    ExitCode.TimedOut,
                    $"Timed out after {Wording.Duration(target.SchemaTimeout)} waiting for the schema: {objection}",
                    $"Check that {Migrator} is running with the same migrations, or raise --schema-timeout.");
            }

            patience.Pause();
            run = CommandJournal.Latest(lookout.Look(connection => CommandJournal.Read(connection, target)));
        }
    }

    private bool IsLocked(Lookout lookout) => lookout.Look(connection =>
    {
        var (folder, tables) = StateReader.Locate(connection, target);
        return connection.DescribeLockHolder(MigrationLock.Keys(folder, tables)) is not null;
    });
}
