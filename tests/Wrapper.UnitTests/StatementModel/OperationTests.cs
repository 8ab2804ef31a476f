using static Wrapper.UnitTests.StatementModel.Scripts;

namespace Wrapper.UnitTests.StatementModel;

/// <summary>What the analysis of one statement says that the statement creates, drops, renames, reads and writes.</summary>
public class OperationTests
{
    [Theory]
    [InlineData("CREATE TABLE IF NOT EXISTS Users (id int)", "Create Table users")]
    [InlineData("CREATE TEMP TABLE ids AS SELECT 1", "Create Table temporary ids, Insert temporary ids")]
    [InlineData("create unique index by_name on users (name)", "CreateIndex by_name on users")]
    [InlineData("DROP /* TABLE a */ TABLE IF EXISTS größe", "Drop Table größe")]
    [InlineData("DROP VIEW \"order \"\"items\"\"\"", "Drop View order \"items\"")]
    [InlineData("ALTER TABLE users RENAME TO people", "Rename users to people")]
    [InlineData("ALTER TABLE users RENAME name TO login", "AlterTable users")]
    [InlineData("INSERT INTO log (line) VALUES ('DROP TABLE users')", "Insert log")]
    [InlineData("WITH old AS (SELECT 1) UPDATE users SET age = 1", "Update users")]
    [InlineData("SELECT replace(name, 'a', 'b') FROM users", "")]
    public void Standard_SQL_has_the_same_operations_on_both_engines(string sql, string operations) =>
        Assert.All(BothEngines, engine => Assert.Equal(operations, Describe(Analyze(engine, sql).Operations)));

    [Theory]
    [InlineData(OnPostgres, "DROP TABLE \"Users\", app.Teams CASCADE", "Drop Table Users, Drop Table app.teams")]
    [InlineData(OnPostgres, "DROP TABLE U&\"gr\\00F6\\+0000DFe\"", "Drop Table größe")]
    [InlineData(OnPostgres, "DROP TABLE pg_temp.a, temp.b", "Drop Table temporary a, Drop Table temp.b")]
    [InlineData(OnPostgres, "TRUNCATE TABLE ONLY a, b *", "TruncateTable a, TruncateTable b")]
    [InlineData(OnPostgres, "ALTER TABLE a SET SCHEMA attic", "Rename a to attic.a")]
    [InlineData(OnPostgres, "SELECT * INTO TEMP kept FROM a", "Create Table temporary kept, Insert temporary kept")]
    [InlineData(OnPostgres, "WITH moved AS (DELETE FROM a RETURNING *) INSERT INTO b TABLE moved", "Delete a, Insert b")]
    [InlineData(OnPostgres, "MERGE INTO a USING b ON true WHEN MATCHED THEN DELETE", "Merge a")]
    [InlineData(OnSqlite, "DROP TABLE main.\"Users\"", "Drop Table main.users")]
    [InlineData(OnSqlite, "DROP TABLE temp.[Order Items]", "Drop Table temporary order items")]
    [InlineData(OnSqlite, "ALTER TABLE 'users' RENAME TO `People`", "Rename users to people")]
    [InlineData(OnSqlite, "INSERT OR REPLACE INTO a VALUES (1)", "Insert a")]
    [InlineData(OnSqlite, "CREATE TRIGGER t AFTER INSERT ON a BEGIN DELETE FROM b; END", "Create Trigger t")]
    public void Each_engine_has_its_own_names_and_statements(string engine, string sql, string operations) =>
        Assert.Equal(operations, Describe(Analyze(engine, sql).Operations));

    [Theory]
    [InlineData("INSERT INTO t (a) SELECT a, b FROM x, y JOIN z ON f(a, b) ORDER BY a, b", "x y z", "f")]
    [InlineData("INSERT INTO t SELECT * FROM (SELECT a, b FROM x) s, (y CROSS JOIN app.z)", "x y app.z", "")]
    [InlineData("CREATE TABLE t AS SELECT * FROM all_rows(1) WHERE a IN (SELECT a FROM x)", "x", "all_rows")]
    [InlineData("CREATE VIEW v AS SELECT * FROM x", "", "")]
    public void A_statement_lists_what_it_reads_and_calls(string sql, string tables, string routines) =>
        Assert.All(BothEngines, engine =>
        {
            var analysis = Analyze(engine, sql);
            Assert.Equal(tables, string.Join(' ', analysis.ReadTables));
            Assert.Equal(routines, string.Join(' ', analysis.CalledRoutines));
        });

    [Theory]
    [InlineData("DELETE FROM t", true)]
    [InlineData("DELETE FROM t WHERE 1 = 1", true)]
    [InlineData("DELETE FROM t WHERE true RETURNING id", true)]
    [InlineData("DELETE FROM t WHERE 1 = 1 AND id = 2", false)]
    [InlineData("DELETE FROM t LIMIT 1", false)]
    [InlineData("UPDATE t SET a = (SELECT 1 WHERE id = 2)", true)]
    public void A_write_without_a_real_condition_affects_all_rows(string sql, bool affectsAllRows) =>
        Assert.All(BothEngines, engine => Assert.Equal(affectsAllRows, Single<WriteRows>(engine, sql).AffectsAllRows));

    [Fact]
    public void An_ALTER_TABLE_lists_its_actions_with_their_columns_and_constraints()
    {
        const string sql = """
            ALTER TABLE t ADD price NUMERIC (8, 2) NOT NULL DEFAULT round(random()), DROP COLUMN old,
              ADD CONSTRAINT known CHECK ((a IS NOT NULL)) NOT VALID, ALTER b TYPE text USING b::text
            """;

        var actions = Single<AlterTable>(OnPostgres, sql).Actions;

        var column = Assert.IsType<AddColumn>(actions[0]).Column;
        Assert.Equal(("price", "numeric(8,2)", true, true), (column.Name, column.Type.Text, column.IsNotNull, column.HasDefault));
        Assert.Equal("round random", string.Join(' ', column.FunctionsInDefault));
        Assert.Equal(new DropColumn("old") { Offset = sql.IndexOf("DROP", StringComparison.Ordinal) }, actions[1]);
        var constraint = Assert.IsType<AddConstraint>(actions[2]).Constraint;
        Assert.Equal(("known", "a", true), (constraint.Name, constraint.NotNullColumn, constraint.SkipsValidation));
        Assert.True(Assert.IsType<ChangeColumnType>(actions[3]).HasConversion);
    }

    [Fact]
    public void The_statements_of_every_branch_of_a_DO_block_are_conditional()
    {
        var script = Split(OnPostgres, "DO $x$ BEGIN IF old THEN DROP TABLE a; ELSE TRUNCATE b; END IF; -- DROP TABLE c;\nEND $x$");

        var nestedStatements = script.GetEffectiveStatements().Where(statement => statement.IsConditional);

        Assert.Equal("Drop Table a, TruncateTable b", Describe(nestedStatements.SelectMany(statement => statement.Analysis.Operations)));
    }

    [Fact]
    public void The_inserts_of_a_data_load_share_one_analysis() =>
        Assert.All(BothEngines, engine =>
        {
            var script = Split(engine, "INSERT INTO t VALUES (1, 'select'); INSERT INTO t VALUES (2, lower('X')); INSERT INTO t SELECT 3");

            var analyses = script.Statements.Select(script.Analyze).ToList();

            Assert.Same(analyses[0], analyses[1]);
            Assert.NotSame(analyses[0], analyses[2]);
            Assert.Same(analyses[2], script.Analyze(script.Statements[2]));
        });

    private static T Single<T>(string engine, string sql) => Assert.IsType<T>(Assert.Single(Analyze(engine, sql).Operations));
}
