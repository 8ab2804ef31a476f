using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Sql.Transactions;

namespace Wrapper.Migrations.Running;

/// <summary>Runs a format's callback. No history records it, so it has no progress to keep.</summary>
internal static class CallbackExecutor
{
    /// <param name="keepSession">What it sets is meant for the migration that follows.</param>
    public static void Run(LockedDatabase database, SqlBody body, TimeSpan ddlLockTimeout, bool keepSession)
    {
        var connection = database.Connection;
        var script = connection.Database.Parse(body.SourceFor(database.HistoryLocation));
        try
        {
            (script, var units) = TransactionPlan.Infer(script, body.NoTransaction);
            foreach (var unit in units)
            {
                if (unit.RunsAlone)
                {
                    if (connection.Lock is ITransactionScopedLock)
                    {
                        throw Preflight.NeedsSession(body.Source.Path);
                    }

                    connection.Scripts.RunAlone(script, unit.Body[0], TimeSpan.Zero);
                    continue;
                }

                database.RetryOnLockConflict(body.Source.Path, () =>
                {
                    using var transaction = connection.Scripts.Begin(
                        new TransactionOptions(script)
                        {
                            Opening = unit.Opening,
                            DdlLockTimeout = ddlLockTimeout,
                            KeepsSession = true,
                        }
                    );
                    transaction.Run(script, unit.Body);
                    if (!unit.RollsBack)
                    {
                        transaction.Commit();
                    }
                });
            }

            if (!keepSession)
            {
                connection.Scripts.ResetSession();
            }
        }
        catch (DatabaseException error) when (!error.IsTransient)
        {
            throw SqlMigrationExecutor.Explain(script, error);
        }
    }
}
