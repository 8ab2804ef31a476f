using Wrapper.LifeCycle.Programs;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Running;

namespace Wrapper.LifeCycle.Python;

/// <summary>Runs a Python migration in one transaction with the data guard's checks and its history row.</summary>
public sealed class PythonRunner(Interpreter interpreter) : IProgramRunner
{
    public void Check(MigrationBody body, IDatabase database, RunContext context) =>
        interpreter.Find(database, context, ((PythonBody)body).Source.Path);

    public void Run(Attempt attempt, MigrationBody body)
    {
        ExecutableRunner.RefuseDoubt(attempt);
        attempt.Database.Patiently(attempt.Step.Migration.Name, () =>
        {
            try
            {
                RunOnce(attempt, (PythonBody)body);
            }
            catch (DatabaseException error) when (error.Fault == Fault.Contended)
            {
                var suspects = attempt.Database.Connection.DescribeTransactions(attempt.DdlLockTimeout);
                throw new DatabaseException(error.Fault, error.Message, error)
                {
                    Notes = [.. suspects.Select(session => $"A transaction is open in {session}")],
                };
            }
        });
    }

    private void RunOnce(Attempt attempt, PythonBody body)
    {
        var (held, database, context) = (attempt.Database.Connection, attempt.Database.Connection.Database, attempt.Database.Context);
        IGuestTransaction? transaction = null;
        try
        {
            var output = new ProgramOutput(context, attempt.Step.Migration.Name);
            using var host = new PythonHost(interpreter.Find(database, context, body.Source.Path), database, context, output, held);
            var session = new PythonSession(host, database);
            session.Connect();
            transaction = held.Admit(session, attempt.DdlLockTimeout);
            CallGuarded(attempt, body, session);
            transaction.Check();
            session.Execute(attempt.Completion());
            held.Ping();
            context.Stop.ThrowIfCancellationRequested();
            session.Commit();
            transaction.Committed();
        }
        finally
        {
            // Only once the interpreter is gone.
            transaction?.Dispose();
        }
    }

    private static void CallGuarded(Attempt attempt, PythonBody body, PythonSession session)
    {
        var watch = attempt.Guard.Watch(attempt.Step, body);
        watch?.CountsAll = true;
        watch?.Before(session);
        var statements = session.Call(body);
        if (watch is not null && !session.Engine.Census.KeepsIdentity)
        {
            // Python can carry rows over in its own memory, so any drop may be part of a rebuild.
            var trail = new DropTrail(session.Engine.Syntax.Split(SourceText.From(body.Source.Path, string.Join("\n;\n", statements))));
            watch.Suspicion = new Suspicion(trail.Removed(0, int.MaxValue), MayTruncate: false, trail.RenamedTo);
        }

        watch?.After(session);
    }
}
