using Wrapper.Migrations;
using static Wrapper.UnitTests.StatementModel.Scripts;

namespace Wrapper.UnitTests.StatementModel;

/// <summary>What statements do to the transaction and the session, and where a file therefore commits.</summary>
public class TransactionTests
{
    [Theory]
    [InlineData("START TRANSACTION READ ONLY", TransactionAction.Begin, false)]
    [InlineData("COMMIT WORK AND CHAIN", TransactionAction.Commit, true)]
    [InlineData("END TRANSACTION AND CHAIN", TransactionAction.Commit, true)]
    [InlineData("COMMIT AND NO CHAIN", TransactionAction.Commit, false)]
    [InlineData("ROLLBACK AND CHAIN", TransactionAction.Rollback, true)]
    [InlineData("abort work and /* ! */ chain", TransactionAction.Rollback, true)]
    [InlineData("ROLLBACK WORK TO chain", TransactionAction.RollbackToSavepoint, false)]
    [InlineData("SET TRANSACTION READ ONLY", TransactionAction.SetMode, false)]
    [InlineData("COMMIT PREPARED 'x'", TransactionAction.None, false)]
    public void Every_spelling_of_transaction_control_is_known(string sql, TransactionAction action, bool chains)
    {
        var control = Analyze(OnPostgres, sql).Transaction;

        Assert.Equal((action, chains), (control.Action, control.Chains));
    }

    [Theory]
    [InlineData(OnPostgres, "CREATE UNIQUE INDEX CONCURRENTLY ON t (a)", false)]
    [InlineData(OnPostgres, "CREATE INDEX ON t (a) WHERE b = 'concurrently'", true)]
    [InlineData(OnPostgres, "REINDEX (CONCURRENTLY) TABLE t", false)]
    [InlineData(OnPostgres, "ALTER TABLE t DETACH PARTITION p CONCURRENTLY", false)]
    [InlineData(OnPostgres, "CLUSTER VERBOSE", false)]
    [InlineData(OnPostgres, "CLUSTER t", true)]
    [InlineData(OnPostgres, "DROP DATABASE old", false)]
    [InlineData(OnSqlite, "PRAGMA journal_mode = WAL", false)]
    [InlineData(OnSqlite, "PRAGMA journal_mode", true)]
    [InlineData(OnSqlite, "ATTACH 'a.db' AS a", false)]
    public void Some_statements_cannot_run_in_a_transaction(string engine, string sql, bool canRunInTransaction) =>
        Assert.Equal(canRunInTransaction, Analyze(engine, sql).CanRunInTransaction);

    [Theory]
    [InlineData(OnPostgres, "SET LOCAL role = app", "this setting", Lifetime.Transaction)]
    [InlineData(OnPostgres, "SELECT set_config('a.b', f(1, 2), false)", "this setting", Lifetime.Session)]
    [InlineData(OnPostgres, "LOCK TABLE t", "this lock", Lifetime.Transaction)]
    [InlineData(OnPostgres, "CREATE TEMP TABLE t ON COMMIT DROP AS SELECT 1", "what this table holds", Lifetime.Transaction)]
    [InlineData(OnPostgres, "DO $$ BEGIN EXECUTE 'CREATE TEMP TABLE t ()'; END $$", "this temporary object", Lifetime.Session)]
    [InlineData(OnSqlite, "CREATE TABLE temp.t (a)", "this temporary object", Lifetime.Session)]
    [InlineData(OnSqlite, "SAVEPOINT s", "this savepoint", Lifetime.Transaction)]
    public void A_statement_says_what_it_leaves_in_the_session(string engine, string sql, string description, Lifetime lifetime)
    {
        var effect = Assert.Single(Analyze(engine, sql).SessionEffects);

        Assert.Equal((description, lifetime), (effect.Description, effect.Lifetime));
    }

    [Theory]
    [InlineData("SELECT 1; SELECT 2", "SELECT 1, SELECT 2")]
    [InlineData("SELECT 1; VACUUM; SELECT 2", "SELECT 1 | VACUUM | SELECT 2")]
    [InlineData("SELECT 1; SELECT 2; COMMIT; SELECT 3", "SELECT 1, SELECT 2 | SELECT 3")]
    [InlineData("VACUUM; SAVEPOINT s; SELECT 1; RELEASE s; SELECT 2", "VACUUM | SAVEPOINT s, SELECT 1, RELEASE s | SELECT 2")]
    [InlineData("BEGIN; SELECT 1; ROLLBACK AND CHAIN; SELECT 2; ROLLBACK", "BEGIN, SELECT 1 (undone) | BEGIN, SELECT 2 (undone)")]
    [InlineData(
        "BEGIN READ ONLY; SET a.b = 1; SET TRANSACTION DEFERRABLE; COMMIT AND CHAIN; SELECT 1; COMMIT; SELECT 2",
        "BEGIN READ ONLY, SET a.b = 1, SET TRANSACTION DEFERRABLE | BEGIN READ ONLY, SET TRANSACTION DEFERRABLE, SELECT 1 | SELECT 2"
    )]
    public void A_file_commits_only_where_it_has_to(string sql, string units)
    {
        var plan = TransactionPlan.Infer(Split(OnPostgres, sql), stepwise: false);

        Assert.Equal(units, string.Join(" | ", plan.Units.Select(DescribeUnit)));

        string DescribeUnit(CommitUnit unit) =>
            string.Join(", ", unit.Opening.Concat(unit.Body).Select(plan.Script.Text)) + (unit.RollsBack ? " (undone)" : "");
    }

    [Theory]
    [InlineData("BEGIN; ROLLBACK AND CHAIN; VACUUM; COMMIT", "cannot run inside the transaction")]
    [InlineData("LOCK t; VACUUM; DELETE FROM t", "this lock lasts for one transaction")]
    [InlineData("BEGIN; PREPARE TRANSACTION 'x'", "a prepared transaction")]
    public void A_file_that_cannot_run_as_it_is_meant_is_refused(string sql, string problem)
    {
        var refusal = Assert.Throws<WrapperException>(() => TransactionPlan.Infer(Split(OnPostgres, sql), stepwise: false));

        Assert.Contains(problem, refusal.Message, StringComparison.Ordinal);
    }
}
