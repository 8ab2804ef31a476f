using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Sql.Statements;

using Activity = Wrapper.Migrations.Progress.Activity;

namespace Wrapper.Migrations.Background;

/// <summary>The batches that this process runs of one migration. Each commits together with the record of it.</summary>
internal sealed class BatchExecutor
{
    private static readonly TimeSpan ClaimMargin = TimeSpan.FromSeconds(1);

    private readonly RunContext context;
    private readonly TimeSpan ddlLockTimeout;
    private readonly BackgroundScript script;
    private readonly EndlessBatchDetector endless;
    private readonly Activity activity;

    public BatchExecutor(RunContext context, MigrationStep step, BackgroundScript script, TimeSpan ddlLockTimeout)
    {
        (this.context, this.script, this.ddlLockTimeout, Step) = (context, script, ddlLockTimeout, step);
        Gauge = new ProgressQuery(script, context.Log, ddlLockTimeout);
        endless = new EndlessBatchDetector(script, Gauge, context.Log, ddlLockTimeout);
        var verb = step.Direction == Direction.Up ? "Running" : "Reversing";
        activity = new Activity(Phase.MigratingData, $"{verb} {step.Migration.Name}") { Database = context.Database };
    }

    /// <summary>How this process signs its claims. Containers may share a host name and a process id.</summary>
    public static string Runner => field ??= $"{Environment.MachineName}/{Environment.ProcessId}/{Random.Shared.Next():x8}";

    public MigrationStep Step { get; }

    public ProgressQuery Gauge { get; }

    /// <summary>How long this process means to rest between batches, so that others know when to take it for dead.</summary>
    public TimeSpan Pause { get; init; }

    /// <summary>How long the batch took to find that nothing is left.</summary>
    public TimeSpan EmptyBatchTime { get; private set; }

    /// <param name="delay">What may come on top of the pause before this process writes again.</param>
    public BackgroundProgress Claim(BackgroundProgress tally, TimeSpan delay) =>
        tally with
        {
            Runner = Runner,
            Pause = Pause,
            ClaimedUntil = DateTimeOffset.UtcNow + Pause + delay + ClaimMargin,
        };

    /// <param name="completion">Gives the writes that commit with a batch that has changed nothing.</param>
    /// <returns>Whether the migration has finished.</returns>
    public bool RunOne(BackgroundJournalRow ledger, DataGuard guard, Func<IReadOnlyList<Query>> completion)
    {
        var connection = ledger.Database.Connection;
        Announce(ledger);
        endless.Look(connection);
        var watch = guard.Watch(Step, script.Body, script.Batch, script.Unit);
        var rules = connection.Engine.Batches;
        for (SqlScript? secondLook = null; ;)
        {
            var startedAt = Stopwatch.GetTimestamp();
            using var transaction = connection.Scripts.Begin(rules.Options(script.Batch, script.Unit, ddlLockTimeout));
            var changed = RunBatch(transaction, secondLook ?? script.Batch, watch);
            if (watch?.After(transaction) == false)
            {
                continue;
            }

            if (changed == 0 && secondLook is null)
            {
                EmptyBatchTime = Stopwatch.GetElapsedTime(startedAt);
                secondLook = rules.PrepareSecondLook(transaction, script.Batch, ddlLockTimeout, context.Sleep);
                if (secondLook is not null)
                {
                    continue;
                }
            }

            if (changed == 0)
            {
                guard.JudgeHiddenRows(Step, script.Body, rules.FindScreened(transaction, script.Batch));
                transaction.Commit(completion());
                return true;
            }

            var took = Stopwatch.GetElapsedTime(startedAt);
            var tally = new BackgroundProgress
            {
                Rows = ledger.Tally.Rows + changed,
                Fraction = Gauge.Fraction ?? ledger.Tally.Fraction,
                Warning = endless.Warning,
            };
            ledger.Advance(Claim(tally, took * 3), took, transaction.Commit);
            endless.Count(changed);
            Announce(ledger);
            return false;
        }
    }

    /// <summary>For a migration that has finished. Many a progress query never reaches 1, so this is no reason to refuse.</summary>
    public void CompareWithProgress(IConnection connection)
    {
        if (Gauge.Measure(connection) is { } fraction and < 1)
        {
            context.Log.Warning(
                "The batch of {Migration} changes no more rows, but its progress query says {Percent}%.\n"
                    + "  Check that the batch reaches every row before a later migration drops the old form.",
                Step.Migration.Name,
                (int)((fraction * 100) + 1e-9)
            );
        }
    }

    public WrapperException Explain(DatabaseException error) => SqlMigrationExecutor.Explain(script.Batch, error);

    /// <param name="detector">Null if the data guard does not watch the batch.</param>
    /// <returns>The number of rows that the batch changed.</returns>
    private long RunBatch(IMigrationTransaction transaction, SqlScript batch, DataLossDetector? detector)
    {
        var rules = transaction.Engine.Batches;
        if (detector is null)
        {
            return rules.Run(transaction, batch, script.Unit);
        }

        var changedRows = 0L;
        detector.Before(transaction);
        detector.RunStatements(transaction, RunStatements);
        return changedRows;

        void RunStatements(IReadOnlyList<Statement> statements)
        {
            changedRows += rules.Run(transaction, batch, script.Unit with { Body = statements });
        }
    }

    private void Announce(BackgroundJournalRow ledger) =>
        context.Progress.Post(
            activity with
            {
                Text = $"{activity.Text}: {MessageText.Count(ledger.Tally.Rows, "row")} changed",
                Fraction = Gauge.Fraction,
            }
        );
}
