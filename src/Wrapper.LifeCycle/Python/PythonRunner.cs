using Wrapper.LifeCycle.Programs;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Running;

namespace Wrapper.LifeCycle.Python;

/// <summary>Runs a migration that is a Python file. The file defines a function, which is called with a database connection.</summary>
/// <remarks>
/// The function runs in a separate Python process, on that process's own connection, while dbwrap's connection holds the migration
/// lock. dbwrap also sends its statements through the Python connection. So one transaction contains both the migration and the row that
/// records it as applied. Either both commit or neither does. The "data guard" runs its checks in that transaction too. It refuses a
/// migration that drops a table with rows.
/// </remarks>
public sealed class PythonRunner(PythonInterpreterFinder interpreterFinder) : IProgramRunner
{
    public void Check(MigrationBody body, IDatabase database, RunContext context)
    {
        // Find throws if there is no suitable interpreter.
        var path = ((PythonBody)body).Source.Path;
        interpreterFinder.Find(database, context, path);
    }

    public void Run(MigrationAttempt attempt, MigrationBody body)
    {
        // A function cannot be resumed in the middle, so throw if an earlier attempt has committed a part of this migration.
        ExecutableRunner.RefuseIfPartlyApplied(attempt);

        var pythonBody = (PythonBody)body;
        var dataLossDetector = attempt.Guard.CreateDetector(attempt.Step, pythonBody);
        attempt.Database.RetryOnLockConflict(attempt.Step.Migration.Name, () => RunUntilCommitted(attempt, pythonBody, dataLossDetector));
    }

    private void RunUntilCommitted(MigrationAttempt attempt, PythonBody body, DataLossDetector? dataLossDetector)
    {
        try
        {
            while (true)
            {
                var isCommitted = TryRunAndCommit(attempt, body, dataLossDetector);
                if (isCommitted)
                {
                    return;
                }

                // The migration dropped a table whose rows had not been counted, and was rolled back. The next try counts them first.
                attempt.Database.Context.Log.Debug("A table went whose rows were not counted; calling the function again");
            }
        }
        catch (DatabaseException error) when (error.Kind == DatabaseErrorKind.LockConflict)
        {
            // Python's error does not say who holds the table's lock, so add the sessions that might hold it.
            var blockers = attempt.Database.Connection.Programs.DescribeBlockers(attempt.DdlLockTimeout);
            var notes = blockers.Select(blocker => $"A transaction is open in {blocker}").ToList();
            throw new DatabaseException(error.Kind, error.Message, error) { Notes = notes };
        }
    }

    /// <summary>Runs the migration once, in a new Python process.</summary>
    /// <param name="dataLossDetector">The data guard's check, or null if the guard does not apply to this migration.</param>
    /// <returns>
    /// True if the migration has committed. False if it was rolled back and must be tried again. That happens if it dropped a table before
    /// the data guard had counted the table's rows. The guard counts that table on the next try.
    /// </returns>
    private bool TryRunAndCommit(MigrationAttempt attempt, PythonBody body, DataLossDetector? dataLossDetector)
    {
        var lockConnection = attempt.Database.Connection;
        IProgramTransaction? transaction = null;
        try
        {
            using var host = StartHost(attempt, body);
            var session = new PythonSession(host, lockConnection.Database);
            session.Connect();
            // Begin opens the transaction on the Python connection, and not on lockConnection.
            transaction = lockConnection.Programs.Begin(session, attempt.DdlLockTimeout);

            // List the tables and count rows before the migration runs, to compare with afterwards.
            dataLossDetector?.ListTablesAndCountRows(session);
            var dropAndAlterStatements = session.CallMigration(body);
            if (dataLossDetector is not null)
            {
                var wereAllDroppedTablesCounted = dataLossDetector.CheckFinishedWork(session, dropAndAlterStatements);
                if (!wereAllDroppedTablesCounted)
                {
                    return false;
                }
            }

            transaction.Commit(() => RecordAndCommit(attempt, session));
            return true;
        }
        finally
        {
            // The Python process must end before the transaction is disposed. A second using statement would give the opposite order.
            transaction?.Dispose();
        }
    }

    private PythonHost StartHost(MigrationAttempt attempt, PythonBody body)
    {
        var context = attempt.Database.Context;
        var lockConnection = attempt.Database.Connection;
        var interpreter = interpreterFinder.Find(lockConnection.Database, context, body.Source.Path);
        var output = new ProgramOutput(context, attempt.Step.Migration.Name);
        return new PythonHost(interpreter, lockConnection.Database, context, output, lockConnection);
    }

    private static void RecordAndCommit(MigrationAttempt attempt, PythonSession session)
    {
        var recordAsApplied = attempt.BuildCompletionWrites();
        session.Execute(recordAsApplied);

        // This is the last moment at which a lost lock or a stop signal can still roll the migration back.
        attempt.Database.Connection.Lock.VerifyHeld();
        attempt.Database.Context.StopToken.ThrowIfCancellationRequested();
        session.Commit();
    }
}
