using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Progress;
using Wrapper.Migrations.Sql;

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
    private readonly RunContext context = attempt.Database.Context;
    private readonly SqlScript script = attempt.Database.Connection.Database.Parse(body.SourceFor(attempt.Database.HistoryLocation));

    private ScriptProgress Progress => field ??= new ScriptProgress(attempt, script);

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
        catch (DatabaseException error)
            when (error.Fault == Fault.Denied
                && attempt.Step.Shortcut?.Covers.FirstOrDefault(covered => covered.Directives.Privileged) is { } privileged
            )
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{Explain(script, error).Message}\n  This script stands for the privileged migration {privileged.Name}, among others.",
                "Set --migration-url to a superuser's login, or take the original migrations with `dbwrap upgrade --no-squash`."
            );
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied && attempt.Step.Migration.Directives.Privileged)
        {
            throw new WrapperException(
                ExitCode.Failed,
                $"{Explain(script, error).Message}\n  This migration is privileged. Have a superuser run this SQL:\n\n{Indent(script.Source)}\n",
                $"Then record it: dbwrap resolve {attempt.Step.Migration.Version} --as {(attempt.Step.Direction == Direction.Up ? "applied" : "pending")}"
            );
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            throw Explain(script, error);
        }
    }

    private static string Indent(SourceText source) =>
        "    " + source.ToString().TrimEnd().Replace("\n", "\n    ", StringComparison.Ordinal)
        + (WrittenSecrets.In(source.ToString()).Any() ? $"\n\n  Its passwords are hidden here: take them from {source.Path}." : "");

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
            context.Log.Information(
                "{Migration} cannot run in one transaction, and runs statement by statement",
                attempt.Step.Migration.Name
            );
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

        var done = attempt.Predecessor is { } earlier ? Progress.Resume(earlier, layout) : 0;
        foreach (var unit in layout.Units.Where(unit => unit.Next > done))
        {
            context.Stop.ThrowIfCancellationRequested();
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
                Progress.RunAlone(unit, onBegin);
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
            DdlLockTimeout = attempt.DdlLockTimeout,
            KeepsSession = !isLast,
            MayDeferDurability = attempt.MayDeferDurability || !isLast,
        };
        var watch = attempt.Guard.Watch(attempt.Step, body, script, unit);
        database.Patiently(attempt.Step.Migration.Name, () =>
        {
            while (!TryOnce(unit, options, watch))
            {
                context.Log.Debug(
                    "{Migration} removed a table that it does not name; running it again to count the rows",
                    attempt.Step.Migration.Name
                );
            }
        });
    }

    private bool TryOnce(Unit unit, TransactionOptions options, TableWatch? watch)
    {
        using var transaction = connection.Begin(options);
        onBegin();
        watch?.Before(transaction);
        TableWatch.Run(watch, transaction, script, unit);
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
            Progress.Record(unit.Next, transaction.Commit);
        }
        else
        {
            transaction.Commit(attempt.Completion());
        }

        return true;
    }
}
