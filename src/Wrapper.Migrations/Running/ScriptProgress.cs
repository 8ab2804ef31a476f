using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Sql;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Running;

/// <summary>Keeps the journal's account of a file that runs unit by unit, and picks the file up from that account.</summary>
internal sealed class ScriptProgress(Attempt attempt, SqlScript script)
{
    private readonly LockedDatabase database = attempt.Database;
    private readonly IConnection connection = attempt.Database.Connection;
    private readonly RunContext context = attempt.Database.Context;
    private readonly PrefixHashes hashes = new(script);

    public void Record(int done, Action<IReadOnlyList<Query>> commit) => attempt.Progress(done, hashes.OfFirst(done), commit);

    /// <summary>Runs a statement outside any transaction, between a note that it is in flight and one that it is done.</summary>
    public void RunAlone(Unit unit, Action onBegin)
    {
        var (statement, before) = (unit.Body[0], unit.Next - 1);
        var evidence = connection.GatherEvidence(script, statement) ?? "";
        attempt.Progress(before, new Checkpoint(hashes.OfFirst(unit.Next), evidence).ToString(), database.Write);
        onBegin();
        if (script.Syntax.IsProcedural(script.Read(statement)))
        {
            // Code that commits on its way must never be cut short and repeated, and a failure leaves it in doubt.
            connection.RunAlone(script, statement, TimeSpan.Zero);
        }
        else
        {
            RunRecoverably(statement, before, evidence);
        }

        Record(unit.Next, database.Write);
    }

    /// <returns>How many statements need not run again.</returns>
    public int Resume(JournalEntry earlier, ScriptLayout layout)
    {
        var (done, checkpoint) = ((int)earlier.StatementsDone, Checkpoint.Parse(earlier.Detail));
        var begun = checkpoint.Evidence is null ? done : done + 1;
        if (
            begun > script.Statements.Count
            || hashes.OfFirst(begun) != checkpoint.Hash
            || (done > 0 && !layout.Units.Any(unit => unit.Next == done))
        )
        {
            throw Fitness.HalfRun(
                earlier,
                $"its first {Wording.Count(begun, "statement")} ran, and that part of the file has changed since."
            );
        }

        var lost = script.Statements.Take(done).FirstOrDefault(statement => script.Syntax.LeavesSessionObject(script.Read(statement)));
        if (done < script.Statements.Count && lost is not null)
        {
            throw Fitness.HalfRun(
                earlier,
                script.Source.Describe(lost.Start, $"it stopped after {Wording.Count(done, "statement")}, and this ended with its session")
            );
        }

        foreach (
            var setting in layout
                .Units.Where(unit => unit.Next <= done && !unit.RollsBack)
                .SelectMany(unit => unit.Opening.Concat(unit.Body))
        )
        {
            if (script.KindOf(setting) == StatementKind.Setting)
            {
                connection.RunAlone(script, setting, attempt.DdlLockTimeout);
            }
        }

        if (checkpoint.Evidence is not null)
        {
            var doubted = script.Statements[done];
            done += connection.Recover(script, doubted, checkpoint.Evidence) switch
            {
                Recovery.Completed => 1,
                Recovery.RunAgain => 0,
                _ => throw Fitness.HalfRun(
                    earlier,
                    script.Source.Describe(doubted.Start, $"statement {done + 1} is in doubt, and may have run in part or in full")
                ),
            };
        }

        context.Log.Information(
            "Going on with {Migration} after {Statements}",
            attempt.Step.Migration.Name,
            Wording.Count(done, "statement")
        );
        Record(done, database.Write);
        return done;
    }

    private void RunRecoverably(Statement statement, int before, string evidence)
    {
        var tries = 0;
        try
        {
            database.Patiently(attempt.Step.Migration.Name, () =>
            {
                if (tries++ == 0 || connection.Recover(script, statement, evidence) != Recovery.Completed)
                {
                    var timeout = script.Syntax.IsConcurrent(script, statement) ? TimeSpan.Zero : attempt.DdlLockTimeout;
                    connection.RunAlone(script, statement, timeout);
                }
            });
        }
        catch (DatabaseException error) when (!error.IsTransient && !context.Stop.IsCancellationRequested)
        {
            // The server has said that it failed. Once what it left is cleared away, nothing is in doubt.
            connection.Recover(script, statement, evidence);
            if (before == 0)
            {
                attempt.Retract();
            }
            else
            {
                Record(before, database.Write);
            }

            throw;
        }
    }
}
