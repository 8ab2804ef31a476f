using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Runs a SQL callback, which is a file that runs before or after the migrations, such as Flyway's <c>beforeMigrate.sql</c>. A callback
/// uses transactions in the same way as a migration. Its progress is not recorded, so a callback always runs from its first statement.
/// </summary>
internal static class CallbackExecutor
{
    /// <summary>Runs one callback file under the migration lock.</summary>
    /// <param name="ddlLockTimeout">How long a statement is allowed to wait for a table's lock before its transaction is retried.</param>
    /// <param name="keepSession">Whether the callback's settings, such as <c>SET ROLE</c>, stay in force for the next migration.</param>
    public static void Run(LockedDatabase database, SqlBody callback, TimeSpan ddlLockTimeout, bool keepSession)
    {
        var connection = database.Connection;
        var path = callback.Source.Path;
        var script = connection.Database.Parse(callback.GetSourceFor(database.HistoryLocation));
        try
        {
            // The plan splits the file into units, which are groups of statements that commit together. The plan can also rewrite the
            // script: a setting for one transaction can become a setting for the session. So the plan's script is used from here on.
            var transactionPlan = TransactionPlan.Infer(script, callback.NoTransaction);
            script = transactionPlan.Script;
            foreach (var unit in transactionPlan.Units)
            {
                if (unit.RunsAlone)
                {
                    // The unit is one statement that cannot run in a transaction, such as CREATE INDEX CONCURRENTLY.
                    RunOutsideTransaction(connection, script, unit.Body[0], path);
                }
                else
                {
                    database.RetryOnLockConflict(path, () => RunInTransaction(connection, script, unit, ddlLockTimeout));
                }
            }

            if (!keepSession)
            {
                connection.Scripts.ResetSession();
            }
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            throw SqlErrors.Explain(script, error);
        }
    }

    private static void RunOutsideTransaction(IConnection connection, SqlScript script, Statement statement, string path)
    {
        // Behind a connection pooler, the migration lock exists only inside a transaction, so it could not protect this statement.
        if (connection.Lock is ITransactionScopedLock)
        {
            throw SqlErrors.ExplainPoolerRefusal(path);
        }

        // The statement could not be rolled back and retried, so the statement waits for its locks without a limit.
        connection.Scripts.RunAlone(script, statement, ddlLockTimeout: TimeSpan.Zero);
    }

    private static void RunInTransaction(IConnection connection, SqlScript script, CommitUnit unit, TimeSpan ddlLockTimeout)
    {
        var options = new TransactionOptions(script)
        {
            // The opening is the file's own BEGIN and SET TRANSACTION statements, if it has any.
            Opening = unit.Opening,
            DdlLockTimeout = ddlLockTimeout,
            KeepsSession = true,
        };
        using var transaction = connection.Scripts.Begin(options);
        transaction.Run(script, unit.Body);

        // If the file itself ends this unit with ROLLBACK, disposing the transaction rolls it back.
        if (!unit.RollsBack)
        {
            transaction.Commit();
        }
    }
}
