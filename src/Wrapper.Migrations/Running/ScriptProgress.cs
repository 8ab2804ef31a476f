using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Running;

/// <summary>Keeps the journal's account of a file that runs unit by unit, and picks the file up from that account.</summary>
/// <param name="written">The file as it is written, which is what the account vouches for.</param>
internal sealed class ScriptProgress(MigrationAttempt attempt, IScriptRun run, SqlScript written, TransactionPlan layout)
{
    private readonly LockedDatabase database = attempt.Database;
    private readonly IConnection connection = attempt.Database.Connection;
    private readonly RunContext context = attempt.Database.Context;
    private readonly SqlScript script = layout.Script;
    private readonly PrefixHashes hashes = new(written);

    /// <summary>See <see cref="Checkpoint.ResumeNote"/>.</summary>
    public string? ResumeNote { get; private set; }

    public void Record(int done, string? resumeNote, Action<IReadOnlyList<Query>> commit)
    {
        attempt.Progress(done, new Checkpoint(hashes.OfFirst(done), resumeNote).ToString(), commit);
        ResumeNote = resumeNote;
    }

    /// <summary>Runs a statement outside any transaction, between a note that it is in flight and one that it is done.</summary>
    public void RunAlone(CommitUnit unit)
    {
        var (statement, before) = (unit.Body[0], unit.Next - 1);
        var evidence = run.GatherEvidence(script, statement) ?? "";
        attempt.Progress(before, new Checkpoint(hashes.OfFirst(unit.Next), ResumeNote, evidence).ToString(), database.Write);
        if (script.Analyze(statement).IsProcedural)
        {
            // Code that commits on its way must never be cut short and repeated, and a failure leaves it in doubt.
            connection.Scripts.RunAlone(script, statement, TimeSpan.Zero);
        }
        else
        {
            RunRecoverably(statement, before, evidence);
        }

        Record(unit.Next, ResumeNote, database.Write);
    }

    /// <returns>How many statements need not run again.</returns>
    public int Resume(JournalEntry earlier)
    {
        var (done, checkpoint) = ((int)earlier.StatementsDone, Checkpoint.Parse(earlier.Detail));
        var begun = checkpoint.Evidence is null ? done : done + 1;
        if (begun > script.Statements.Count || hashes.OfFirst(begun) != checkpoint.Hash)
        {
            throw HistoryValidator.HalfRun(
                earlier,
                $"its first {MessageText.Count(begun, "statement")} ran, and that part of the file has changed since."
            );
        }

        RestoreSession(earlier, done);
        if (checkpoint.Evidence is not null)
        {
            var doubted = script.Statements[done];
            done += run.Recover(script, doubted, checkpoint.Evidence) switch
            {
                StatementRecovery.Completed => 1,
                StatementRecovery.RunAgain => 0,
                _ => throw HistoryValidator.HalfRun(
                    earlier,
                    script.Source.Describe(doubted.Start, $"statement {done + 1} is in doubt, and may have run in part or in full")
                ),
            };
        }

        context.Log.Information(
            "Going on with {Migration} after {Statements}",
            attempt.Step.Migration.Name,
            MessageText.Count(done, "statement")
        );
        Record(done, checkpoint.ResumeNote, database.Write);
        return done;
    }

    /// <summary>Refuses unless the rest of the file will find all as its first statements left it.</summary>
    private void RestoreSession(JournalEntry earlier, int done)
    {
        var (part, stopped) = (new CommittedStatements(script, done), $"it stopped after {MessageText.Count(done, "statement")}");
        if (done > 0 && WasResetByTool())
        {
            throw HistoryValidator.HalfRun(earlier, $"{stopped}, and {database.HistoryLocation.Name} has been reset since, so they may be undone.");
        }

        if (!layout.HasBreakAfter(done))
        {
            throw Refuse(script.Statements[done], "this must run in one transaction with those before it");
        }

        if (part.FindLost() is { } lost)
        {
            throw Refuse(lost, "this ended with its session");
        }

        foreach (var setting in part.Settings)
        {
            connection.Scripts.RunAlone(script, setting, attempt.DdlLockTimeout);
        }

        if (part.FindUndone(connection) is { } undone)
        {
            throw Refuse(undone, "what this one made is no longer there");
        }

        WrapperException Refuse(Statement statement, string why) =>
            HistoryValidator.HalfRun(earlier, written.Source.Describe(statement.Start, $"{stopped}, and {why}"));
    }

    /// <summary>Whether the mark of unfinished work, which the format's own tool reads, has been taken off.</summary>
    private bool WasResetByTool()
    {
        var (migration, history, survey) = (attempt.Step.Migration, database.History, database.Status);

        // Below a high-water mark there is no room for one.
        return history.MarkUnfinished(database.HistoryLocation, database.Folder, migration).Count > 0
            && !survey.History.Dirty.Contains(migration.Version)
            && !(history.KeepsOnlyLatest && survey.History.Applied.Any(IsLater));

        bool IsLater(Folders.AppliedMigration row) => survey.VersionOrder.Compare(row.Version, migration.Version) > 0;
    }

    private void RunRecoverably(Statement statement, int before, string evidence)
    {
        var tries = 0;
        try
        {
            database.RetryOnLockConflict(attempt.Step.Migration.Name, () =>
            {
                if (tries++ == 0 || run.Recover(script, statement, evidence) != StatementRecovery.Completed)
                {
                    var timeout = script.Analyze(statement).IsConcurrent ? TimeSpan.Zero : attempt.DdlLockTimeout;
                    connection.Scripts.RunAlone(script, statement, timeout);
                }
            });
        }
        catch (DatabaseException error) when (!error.IsTransient && !context.Stop.IsCancellationRequested)
        {
            // The server has said that it failed. Once what it left is cleared away, nothing is in doubt.
            if (run.Recover(script, statement, evidence) == StatementRecovery.Completed)
            {
                context.Log.Warning("A statement failed half-way, and was finished at the second try: {Reason}", error.Message);
                return;
            }

            if (before == 0)
            {
                attempt.Retract();
            }
            else
            {
                Record(before, ResumeNote, database.Write);
            }

            throw;
        }
    }
}
