using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Background;

/// <summary>What the transaction of a batch needs beyond that of an ordinary migration.</summary>
internal static class BatchTransaction
{
    private const string Touched = """
        SELECT coalesce(sum(n_tup_ins + n_tup_upd + n_tup_del), 0), current_setting('track_counts')::boolean
        FROM pg_catalog.pg_stat_xact_user_tables WHERE schemaname NOT LIKE 'pg\_temp\_%'
        """;

    public static IMigrationTransaction Begin(IConnection connection, Target target, BackgroundScript script)
    {
        // Auditing SQLite's foreign keys reads the whole database, which is too much for each batch. Where nothing
        // can cascade into a delete, enforcing them does the same job.
        var enforces =
            connection.Dialect == SqlDialect.Sqlite
            && script.Unit.Opening.Count == 0
            && script.Unit.Body.All(statement => KeepsAllRows(script.Batch, statement));
        return connection.Begin(
            enforces
                ? new TransactionOptions(target.Database.Parse(SourceText.From("", "PRAGMA foreign_keys = ON"))) { KeepsSession = true }
                : new TransactionOptions(script.Batch) { Opening = script.Unit.Opening, DdlLockTimeout = target.DdlLockTimeout }
        );
    }

    /// <returns>The number of rows that the batch changed.</returns>
    public static long Run(IMigrationTransaction transaction, BackgroundScript script)
    {
        var (batch, statements) = (script.Batch, script.Unit.Body);
        if (batch.Dialect == SqlDialect.Sqlite || statements.All(statement => ReportsItsRows(batch, statement)))
        {
            return transaction.Run(batch, statements);
        }

        // PostgreSQL reports no rows for what a function, a DO block or a WITH clause changes. Its statistics have them.
        var before = transaction.Read(Touched)[0];
        var reported = transaction.Run(batch, statements);
        return reported > 0 ? reported
            : before.Flag(1) ? transaction.Read(Touched)[0].Number(0) - before.Number(0)
            : throw new WrapperException(
                ExitCode.Failed,
                $"{batch.Source.Path}: with track_counts off, there is no telling whether this batch has changed a row.",
                "Write it as plain INSERT, UPDATE, DELETE or MERGE statements, or turn track_counts on."
            );
    }

    private static bool ReportsItsRows(SqlScript script, Statement statement) =>
        AtVerb(script, statement).IsAny("INSERT", "UPDATE", "DELETE", "MERGE", "SET", "LOCK");

    private static bool KeepsAllRows(SqlScript script, Statement statement) =>
        AtVerb(script, statement) is var words && words.TakeAny("INSERT", "UPDATE", "SELECT") && !words.Take("OR", "REPLACE");

    /// <summary>Reads past a WITH clause.</summary>
    private static TokenReader AtVerb(SqlScript script, Statement statement)
    {
        var words = script.Read(statement);
        if (words.Take("WITH"))
        {
            while (!words.AtEnd && !words.IsAny("SELECT", "INSERT", "REPLACE", "UPDATE", "DELETE", "MERGE"))
            {
                words.Skip();
            }
        }

        return words;
    }
}
