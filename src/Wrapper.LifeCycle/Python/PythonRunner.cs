using Wrapper.LifeCycle.Programs;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Running;

namespace Wrapper.LifeCycle.Python;

/// <summary>Runs a Python migration in one transaction with the data guard's checks and its history row.</summary>
public sealed class PythonRunner(PythonInterpreterFinder interpreter) : IProgramRunner
{
    public void Check(MigrationBody body, IDatabase database, RunContext context) =>
        interpreter.Find(database, context, ((PythonBody)body).Source.Path);

    public void Run(MigrationAttempt attempt, MigrationBody body)
    {
        ExecutableRunner.RefuseDoubt(attempt);
        var watch = attempt.Guard.Watch(attempt.Step, (PythonBody)body);
        attempt.Database.RetryOnLockConflict(attempt.Step.Migration.Name, () =>
        {
            try
            {
                while (!TryOnce(attempt, (PythonBody)body, watch))
                {
                    attempt.Database.Context.Log.Debug("A table went whose rows were not counted; calling the function again");
                }
            }
            catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
            {
                var suspects = attempt.Database.Connection.Programs.DescribeBlockers(attempt.DdlLockTimeout);
                throw new DatabaseException(error.Kind, error.Message, error)
                {
                    Notes = [.. suspects.Select(session => $"A transaction is open in {session}")],
                };
            }
        });
    }

    private bool TryOnce(MigrationAttempt attempt, PythonBody body, DataLossDetector? watch)
    {
        var (held, database, context) = (attempt.Database.Connection, attempt.Database.Connection.Database, attempt.Database.Context);
        IProgramTransaction? transaction = null;
        try
        {
            var output = new ProgramOutput(context, attempt.Step.Migration.Name);
            using var host = new PythonHost(interpreter.Find(database, context, body.Source.Path), database, context, output, held);
            var session = new PythonSession(host, database);
            session.Connect();
            transaction = held.Programs.Begin(session, attempt.DdlLockTimeout);
            watch?.Before(session);
            var statements = session.Call(body);
            if (watch?.After(session, statements) == false)
            {
                return false;
            }

            transaction.Commit(() =>
            {
                session.Execute(attempt.Completion());
                held.Lock.VerifyHeld();
                context.Stop.ThrowIfCancellationRequested();
                session.Commit();
            });
            return true;
        }
        finally
        {
            // Only once the interpreter is gone.
            transaction?.Dispose();
        }
    }
}
