namespace Wrapper.BlackBoxTests.Meaning;

/// <summary>Chained transactions, savepoints, temporary tables and unusual names mean to dbwrap what they mean to the engine.</summary>
public class StatementMeaningTests
{
    private const string Stepwise = "-- dbwrap: no-transaction\n";

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("ROLLBACK AND CHAIN", "ROLLBACK", "")]
    [InlineData("ABORT WORK AND CHAIN", "COMMIT", "2")]
    [InlineData("END TRANSACTION AND CHAIN", "ROLLBACK", "1")]
    [InlineData("ROLLBACK AND NO CHAIN", "ROLLBACK", "2")]
    public void AND_CHAIN_begins_a_new_transaction(string firstEnding, string secondEnding, string rows)
    {
        var sql = $"CREATE TABLE t (i int); BEGIN; INSERT INTO t VALUES (1); {firstEnding}; INSERT INTO t VALUES (2); {secondEnding};";
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_chain.sql", sql);

        sandbox.Run("up").Succeeded();

        Assert.Equal(rows, string.Join(',', sandbox.Database.Rows("SELECT i FROM t")));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("COMMIT AND CHAIN")]
    [InlineData("ROLLBACK AND CHAIN")]
    public void A_chained_transaction_keeps_the_isolation_level(string ending)
    {
        var sql = $"""
            BEGIN ISOLATION LEVEL SERIALIZABLE; {ending};
            CREATE TABLE t AS SELECT current_setting('transaction_isolation'); COMMIT;
            """;
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_chain.sql", sql);

        sandbox.Run("up").Succeeded();

        Assert.Equal(["serializable"], sandbox.Database.Rows("SELECT * FROM t"));
    }

    [Theory]
    [InlineData("CREATE TEMP TABLE ids (id); DROP TABLE ids;")]
    [InlineData("CREATE TABLE temp.ids (id); ALTER TABLE ids RENAME TO old; DROP TABLE temp.old;")]
    [InlineData("DROP TABLE IF EXISTS ids; CREATE TEMP TABLE ids (id);")]
    [InlineData("CREATE TABLE ids (id); SAVEPOINT s; DROP TABLE ids; ROLLBACK TO s;")]
    public void On_SQLite_foreign_keys_stay_on_unless_a_permanent_table_is_dropped(string sideWork)
    {
        const string tables = """
            CREATE TABLE parents (id integer PRIMARY KEY);
            CREATE TABLE children (id REFERENCES parents ON DELETE CASCADE);
            """;
        using var sandbox = new Sandbox(Engine.Sqlite).Migration("001_tables.sql", tables);
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute("INSERT INTO parents VALUES (1); INSERT INTO children VALUES (1)");

        sandbox.Migration("002_reload.sql", $"PRAGMA foreign_keys = ON; {sideWork} DELETE FROM parents; INSERT INTO parents VALUES (1);");
        sandbox.Run("up").Succeeded();

        Assert.Equal(0, sandbox.Database.Count("children"));
    }

    [Theory, BothEngines]
    public void A_table_without_a_history_is_noticed_under_any_name(Engine engine)
    {
        foreach (var table in new[] { "größe", "\"Größe \"\"in\"\" cm\"" })
        {
            using var sandbox = new Sandbox(engine).Migration("V1__cents.sql", $"UPDATE {table} SET a = a * 100;");
            sandbox.Database.Execute($"CREATE TABLE {table} (a int); INSERT INTO {table} VALUES (100)");

            sandbox.Run("up").Exited(65, "no history");

            Assert.Equal(["100"], sandbox.Database.Rows($"SELECT a FROM {table}"));
        }
    }

    [Theory, BothEngines]
    public void A_name_in_a_comment_or_in_data_is_no_use_of_that_table(Engine engine)
    {
        const string sql = "CREATE TABLE notes (\n-- Not for users.\nline text); INSERT INTO notes VALUES ('users');";
        using var sandbox = new Sandbox(engine).Migration("V1__notes.sql", sql);
        sandbox.Database.Execute("CREATE TABLE users (a int); INSERT INTO users VALUES (1)");

        sandbox.Run("up").Succeeded("no migration can touch a row of users");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_resumed_file_does_not_get_back_a_setting_that_it_rolled_back()
    {
        const string sql = """
            CREATE SCHEMA other;
            BEGIN; SAVEPOINT s; SET search_path = other; CREATE TEMP TABLE ids (); ROLLBACK TO s; COMMIT;
            CREATE TABLE made AS SELECT * FROM public.late;
            """;
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_steps.sql", Stepwise + sql);
        sandbox.Run("up").Exited(70);
        sandbox.Database.Execute("CREATE TABLE late (id int)");

        sandbox.Run("up").Succeeded("Going on");

        Assert.Equal(0, sandbox.Database.Count("public.made"));
    }

    [Theory, BothEngines]
    public void A_resumed_file_misses_a_table_whose_drop_it_rolled_back(Engine engine)
    {
        const string sql = "CREATE TABLE größe (a int);\nBEGIN; SAVEPOINT s; DROP TABLE größe; ROLLBACK TO s; COMMIT;\nSELECT * FROM late;";
        using var sandbox = new Sandbox(engine).Migration("001_steps.sql", Stepwise + sql);
        sandbox.Run("up").Exited(70);

        sandbox.Database.Execute("DROP TABLE größe");

        sandbox.Run("up").Exited(65, "no longer there");
    }
}
