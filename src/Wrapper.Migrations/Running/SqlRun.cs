using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.Sql;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Runs one SQL file. Each unit commits together with the record of it, so only a statement that cannot run in any
/// transaction is ever in doubt.
/// </summary>
/// <param name="onBegin">Called when a transaction is open, which may have committed the migrations before this one.</param>
internal sealed class SqlRun(Attempt attempt, SqlBody body, Action onBegin)
{
    private readonly LockedDatabase database = attempt.Database;
    private readonly IConnection connection = attempt.Database.Connection;
    private readonly Target target = attempt.Database.Target;
    private readonly SqlScript script = attempt.Database.Target.Database.Parse(body.SourceFor(attempt.Database.HistoryLocation));
    private PrefixHashes? hashes;

    private PrefixHashes Hashes => hashes ??= new PrefixHashes(script);

    public static WrapperException Explain(SqlScript script, DatabaseException error)
    {
        var problem = error.Offset is { } offset ? script.Source.Describe(offset, error.Message) : $"{script.Source.Path}: {error.Message}";
        return new WrapperException(ExitCode.Failed, string.Join("\n  ", error.Notes.Prepend(problem)), error);
    }

    public void Run()
    {
        try
        {
            var layout = ScriptLayout.Infer(script, body.NoTransaction || attempt.Predecessor is not null);
            if (!layout.IsAtomic || attempt.Predecessor is not null || !TryAtomically(layout.Units[0]))
            {
                RunUnitByUnit(layout.IsAtomic ? ScriptLayout.Infer(script, stepwise: true) : layout);
            }
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied
            && attempt.Step.Shortcut?.Covers.FirstOrDefault(covered => covered.Directives.Privileged) is { } privileged)
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{Explain(script, error).Message}\n  This script stands for the privileged migration {privileged.Name}, among others.",
                "Set --migration-url to a superuser's login, or take the original migrations with `dbwrap upgrade --no-squash`.");
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied && attempt.Step.Migration.Directives.Privileged)
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{Explain(script, error).Message}\n  This migration is privileged. Have a superuser run this SQL:\n\n{Indent(script.Source)}\n",
                $"Then record it: dbwrap resolve {attempt.Step.Migration.Version} --as {(attempt.Step.Direction == Direction.Up ? "applied" : "pending")}");
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            throw Explain(script, error);
        }
    }

    private static string Indent(SourceText source) => "    " + source.ToString().TrimEnd().Replace("\n", "\n    ", StringComparison.Ordinal);

    /// <returns>False if the server says that the file cannot run in a transaction after all.</returns>
    private bool TryAtomically(Unit unit)
    {
        try
        {
            RunInTransaction(unit, isLast: true);
            return true;
        }
        catch (DatabaseException error) when (error.Fault == Fault.NeedsOwnTransaction && unit.Opening.Count == 0)
        {
            target.Log.Information("{Migration} cannot run in one transaction, and runs statement by statement", attempt.Step.Migration.Name);
            connection.ResetSession();
            return false;
        }
    }

    private void RunUnitByUnit(ScriptLayout layout)
    {
        if (connection.IsPooled)
        {
            throw Preflight.NeedsSession(script.Source.Path);
        }

        var done = attempt.Predecessor is { } earlier ? Resume(earlier, layout) : 0;
        foreach (var unit in layout.Units.Where(unit => unit.Next > done))
        {
            target.Context.Stop.ThrowIfCancellationRequested();
            var isLast = ReferenceEquals(unit, layout.Units[^1]);
            if (!unit.RunsAlone && TryInTransaction(unit, isLast))
            {
                if (isLast && !unit.RollsBack)
                {
                    return;
                }
            }
            else
            {
                RunAlone(unit);
            }
        }

        connection.ResetSession();
        database.Write(attempt.Completion());
    }

    private bool TryInTransaction(Unit unit, bool isLast)
    {
        try
        {
            RunInTransaction(unit, isLast);
            return true;
        }
        catch (DatabaseException error) when (error.Fault == Fault.NeedsOwnTransaction && unit is { Opening: [], Body: [_] })
        {
            return false;
        }
    }

    private void RunInTransaction(Unit unit, bool isLast)
    {
        var options = new TransactionOptions(script)
        {
            Opening = unit.Opening,
            DdlLockTimeout = target.DdlLockTimeout,
            KeepsSession = !isLast,
            MayDeferDurability = attempt.MayDeferDurability || !isLast,
        };
        var watch = attempt.Guard.Watch(attempt.Step, body, script, unit);
        database.Patiently(attempt.Step.Migration.Name, () =>
        {
            while (!TryOnce(unit, options, watch))
            {
                target.Log.Debug("{Migration} removed a table that it does not name; running it again to count the rows", attempt.Step.Migration.Name);
            }
        });
    }

    private bool TryOnce(Unit unit, TransactionOptions options, TableWatch? watch)
    {
        using var transaction = connection.Begin(options);
        onBegin();
        watch?.Before(transaction);
        transaction.Run(script, unit.Body);
        if (unit.RollsBack)
        {
            return true;
        }

        if (watch?.After(transaction) == false)
        {
            return false;
        }

        if (options.KeepsSession)
        {
            attempt.Progress(unit.Next, Hashes.OfFirst(unit.Next), transaction.Commit);
        }
        else
        {
            transaction.Commit(attempt.Completion());
        }

        return true;
    }

    private void RunAlone(Unit unit)
    {
        var (statement, before) = (unit.Body[0], unit.Next - 1);
        var evidence = connection.GatherEvidence(script, statement) ?? "";
        attempt.Progress(before, new Checkpoint(Hashes.OfFirst(unit.Next), evidence).ToString(), database.Write);
        onBegin();
        try
        {
            // Code that commits on its way must never be cut short and repeated.
            var mayRepeat = !script.IsProcedural(statement);
            var timeout = mayRepeat && !script.IsConcurrent(statement) ? target.DdlLockTimeout : TimeSpan.Zero;
            var isRepeat = false;
            Action run = () =>
            {
                var isDone = isRepeat && connection.Recover(script, statement, evidence) == Recovery.Completed;
                isRepeat = true;
                if (!isDone)
                {
                    connection.RunAlone(script, statement, timeout);
                }
            };
            (mayRepeat ? () => database.Patiently(attempt.Step.Migration.Name, run) : run)();
        }
        catch (DatabaseException error) when (!error.IsTransient && !script.IsProcedural(statement) && !target.Context.Stop.IsCancellationRequested)
        {
            // The server has said that it failed. Once what it left is cleared away, nothing is in doubt.
            connection.Recover(script, statement, evidence);
            if (before == 0)
            {
                attempt.Retract();
            }
            else
            {
                attempt.Progress(before, Hashes.OfFirst(before), database.Write);
            }

            throw;
        }

        attempt.Progress(unit.Next, Hashes.OfFirst(unit.Next), database.Write);
    }

    /// <returns>How many statements need not run again.</returns>
    private int Resume(JournalEntry earlier, ScriptLayout layout)
    {
        var (done, checkpoint) = ((int)earlier.StatementsDone, Checkpoint.Parse(earlier.Detail));
        var begun = checkpoint.Evidence is null ? done : done + 1;
        if (begun > script.Statements.Count || Hashes.OfFirst(begun) != checkpoint.Hash || (done > 0 && !layout.Units.Any(unit => unit.Next == done)))
        {
            throw Fitness.HalfRun(earlier, $"its first {Wording.Count(begun, "statement")} ran, and that part of the file has changed since.");
        }

        if (done < script.Statements.Count && script.Statements.Take(done).FirstOrDefault(script.LeavesSessionObject) is { } lost)
        {
            throw Fitness.HalfRun(earlier, script.Source.Describe(lost.Start, $"it stopped after {Wording.Count(done, "statement")}, and this ended with its session"));
        }

        foreach (var setting in layout.Units.Where(unit => unit.Next <= done && !unit.RollsBack).SelectMany(unit => unit.Opening.Concat(unit.Body)))
        {
            if (script.KindOf(setting) == StatementKind.Setting)
            {
                connection.RunAlone(script, setting, target.DdlLockTimeout);
            }
        }

        if (checkpoint.Evidence is not null)
        {
            var doubted = script.Statements[done];
            done += connection.Recover(script, doubted, checkpoint.Evidence) switch
            {
                Recovery.Completed => 1,
                Recovery.RunAgain => 0,
                _ => throw Fitness.HalfRun(earlier, script.Source.Describe(doubted.Start, $"statement {done + 1} is in doubt, and may have run in part or in full")),
            };
        }

        target.Log.Information("Going on with {Migration} after {Statements}", attempt.Step.Migration.Name, Wording.Count(done, "statement"));
        attempt.Progress(done, Hashes.OfFirst(done), database.Write);
        return done;
    }
}
