using static Wrapper.UnitTests.StatementModel.Scripts;

namespace Wrapper.UnitTests.StatementModel;

/// <summary>What a script as a whole does, once its rollbacks and its temporary tables are taken into account.</summary>
public class EffectiveStatementTests
{
    [Theory]
    [InlineData("SAVEPOINT s; DROP TABLE a; ROLLBACK TO s; DROP TABLE b; RELEASE s", "b")]
    [InlineData("SAVEPOINT s; DROP TABLE a; ROLLBACK TO s; DROP TABLE b; ROLLBACK TRANSACTION TO SAVEPOINT \"s\"", "")]
    [InlineData("SAVEPOINT s; DROP TABLE a; SAVEPOINT t; DROP TABLE b; RELEASE t; ROLLBACK TO S; DROP TABLE c", "c")]
    [InlineData("SAVEPOINT s; DROP TABLE a; SAVEPOINT s; DROP TABLE b; ROLLBACK TO s", "a")]
    [InlineData("SAVEPOINT s; DROP TABLE a; SAVEPOINT s; RELEASE SAVEPOINT s; ROLLBACK TO s", "")]
    [InlineData("DROP TABLE a; BEGIN; DROP TABLE b; ROLLBACK; DROP TABLE c", "a c")]
    [InlineData("BEGIN; DROP TABLE a; COMMIT AND CHAIN; DROP TABLE b; ROLLBACK AND CHAIN; DROP TABLE c; ROLLBACK", "a")]
    [InlineData("BEGIN; DROP TABLE a; ROLLBACK AND NO CHAIN; DROP TABLE b; ROLLBACK", "b")]
    public void Statements_that_are_rolled_back_are_left_out(string sql, string droppedTables) =>
        Assert.All(BothEngines, engine => Assert.Equal(droppedTables, ListDroppedTables(engine, sql, separator: " ")));

    [Theory]
    [InlineData("CREATE TEMP TABLE a (i int); DROP TABLE a; DROP TABLE a", "temporary a, a")]
    [InlineData("CREATE TEMP TABLE IF NOT EXISTS a (i int); DROP TABLE app.a", "app.a")]
    [InlineData("CREATE TEMP TABLE a (i int); ALTER TABLE a RENAME TO b; DROP TABLE a; DROP TABLE b", "a, temporary b")]
    [InlineData("SAVEPOINT s; CREATE TEMP TABLE a (i int); ROLLBACK TO s; DROP TABLE a", "a")]
    [InlineData("CREATE TEMP TABLE a (i int); SAVEPOINT s; DROP TABLE a; ROLLBACK TO s; DROP TABLE a", "temporary a")]
    [InlineData("CREATE TEMP VIEW a AS SELECT 1; DROP VIEW a; DROP TABLE a", "temporary a, a")]
    public void A_temporary_table_hides_a_permanent_table_while_it_exists(string sql, string droppedTables) =>
        Assert.All(BothEngines, engine => Assert.Equal(droppedTables, ListDroppedTables(engine, sql)));

    [Theory]
    [InlineData("BEGIN; CREATE TEMP TABLE a () ON COMMIT DROP; COMMIT; DROP TABLE a", "a")]
    [InlineData("CREATE TEMP TABLE a (); DISCARD TEMP; DROP TABLE a", "a")]
    [InlineData("CREATE TABLE pg_temp.a (); DO $$ BEGIN DROP TABLE a; END $$", "temporary a")]
    public void PostgreSQL_has_more_ways_to_make_and_end_a_temporary_table(string sql, string droppedTables) =>
        Assert.Equal(droppedTables, ListDroppedTables(OnPostgres, sql));

    [Fact]
    public void A_new_table_is_permanent_even_if_it_is_filled_from_a_temporary_namesake()
    {
        var script = Split(OnSqlite, "CREATE TEMP TABLE a (i); CREATE TABLE a AS SELECT * FROM a");

        var analysis = script.GetEffectiveStatements().Last().Analysis;

        Assert.Equal("Create Table a, Insert a", Describe(analysis.Operations));
        Assert.True(Assert.Single(analysis.ReadTables).IsTemporary);
    }

    [Theory]
    [InlineData(OnPostgres, "SET search_path = app", true)]
    [InlineData(OnPostgres, "SELECT pg_advisory_lock(1)", false)]
    [InlineData(OnPostgres, "PREPARE p AS SELECT 1", false)]
    [InlineData(OnSqlite, "PRAGMA recursive_triggers = ON", false)]
    [InlineData(OnSqlite, "PRAGMA user_version = 2", true)]
    public void A_rollback_leaves_some_session_state_in_place(string engine, string sql, bool isRolledBack)
    {
        var script = Split(engine, $"SAVEPOINT s; {sql}; ROLLBACK TO s");

        Assert.Equal(isRolledBack, script.IsRolledBack(script.Statements[1]));
    }

    private static string ListDroppedTables(string engine, string sql, string separator = ", ")
    {
        var operations = Split(engine, sql).GetEffectiveStatements().SelectMany(statement => statement.Analysis.Operations);
        return string.Join(separator, operations.OfType<DropObject>().Select(drop => Describe(drop.Name)));
    }
}
