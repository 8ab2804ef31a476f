using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Guarding;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Sql;
using Wrapper.Sqlite;

namespace Wrapper.Cli.Programs.Python;

/// <summary>Runs a Python migration in one transaction with the data guard's checks and its history row.</summary>
internal sealed class PythonRunner(Target target, Interpreter interpreter) : IProgramRunner
{
    // Without these, the session of a process or a machine that is gone would keep its share of the lock.
    private const string PostgresSettings = """
        SELECT pg_catalog.set_config(name, wanted, false)
        FROM (VALUES ('lock_timeout', $1::text), ('idle_in_transaction_session_timeout', '0'), ('client_connection_check_interval', '1000'),
                     ('tcp_keepalives_idle', '10'), ('tcp_keepalives_interval', '3'), ('tcp_keepalives_count', '3')) AS own (name, wanted)
        WHERE pg_catalog.current_setting(name, true) IS NOT NULL
        """;

    private const string OldestTransactions = """
        SELECT concat_ws(', ', 'pid ' || pid, nullif(application_name, ''), 'user ' || usename) FROM pg_catalog.pg_stat_activity
        WHERE datname = current_database() AND xact_start < now() - $1::interval ORDER BY xact_start LIMIT 3
        """;

    private string LockTimeout => $"{(long)target.DdlLockTimeout.TotalMilliseconds}ms";

    public void Check(MigrationBody body) => interpreter.Find(target, ((PythonBody)body).Source.Path);

    public void Run(Attempt attempt, MigrationBody body)
    {
        ExecutableRunner.RefuseDoubt(attempt);
        attempt.Database.Patiently(attempt.Step.Migration.Name, () =>
        {
            try
            {
                RunOnce(attempt, (PythonBody)body);
            }
            catch (DatabaseException error) when (error.Fault == Fault.Contended && target.Database.Dialect == SqlDialect.Postgres)
            {
                var suspects = attempt.Database.Connection.Read(OldestTransactions, LockTimeout);
                throw new DatabaseException(error.Fault, error.Message, error)
                {
                    Notes = [.. suspects.Select(row => $"A transaction is open in {row[0]}")],
                };
            }
        });
    }

    private static void CheckForeignKeys(ForeignKeyAudit? audit)
    {
        try
        {
            audit?.Check();
        }
        catch (DatabaseException error) when (error.Notes.Count > 0)
        {
            throw new DatabaseException(error.Fault, error.Message, error)
            {
                Notes = ["Foreign keys are off during a migration, so nothing cascades. Delete the children too."],
            };
        }
    }

    private void RunOnce(Attempt attempt, PythonBody body)
    {
        var held = new HeldLock(attempt.Database);
        long? sharer = null;
        try
        {
            using var host = new PythonHost(
                interpreter.Find(target, body.Source.Path),
                target,
                new ProgramOutput(target, attempt.Step.Migration.Name),
                held
            );
            var session = new PythonSession(host, target);
            session.Connect();
            if (session.Dialect == SqlDialect.Postgres)
            {
                // The driver begins the transaction. The session is read-only outside of it.
                session.Execute(new Query("SET TRANSACTION READ WRITE"), new Query(PostgresSettings, LockTimeout));
                sharer = held.ShareWith(session);
            }
            else
            {
                // No other migrator can begin while this transaction is open, since taking the lock includes a BEGIN IMMEDIATE.
                session.Execute(new Query("PRAGMA foreign_keys = OFF"), new Query("BEGIN IMMEDIATE"));
            }

            Migrate(attempt, body, session);
            session.Execute(attempt.Completion());
            held.Ping();
            target.Context.Stop.ThrowIfCancellationRequested();
            session.Commit();
            sharer = null;
        }
        finally
        {
            if (sharer is { } processId)
            {
                held.EndShare(processId);
            }
        }
    }

    private void Migrate(Attempt attempt, PythonBody body, PythonSession session)
    {
        var isSqlite = session.Dialect == SqlDialect.Sqlite;
        var audit = isSqlite ? new ForeignKeyAudit(session) : null;
        var watch = attempt.Guard.Watch(attempt.Step, body);
        watch?.CountsAll = true;
        watch?.Before(session);
        audit?.Begin();

        var statements = session.Call(body);
        if (watch is not null && isSqlite)
        {
            // Python can carry rows over in its own memory, so any drop may be part of a rebuild.
            var trail = new DropTrail(target.Database.Parse(SourceText.From(body.Source.Path, string.Join("\n;\n", statements))));
            watch.Suspicion = new Suspicion(trail.Removed(0, int.MaxValue), MayTruncate: false, trail.RenamedTo);
        }

        watch?.After(session);
        CheckForeignKeys(audit);
    }
}
