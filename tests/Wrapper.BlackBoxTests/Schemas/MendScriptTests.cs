using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>What <c>drift --sql</c> prints, as an operator runs it.</summary>
public sealed class MendScriptTests
{
    private const string Two = """
        CREATE TABLE a (id integer PRIMARY KEY, n integer); CREATE INDEX a_n ON a (n);
        CREATE TABLE b (id integer PRIMARY KEY, n integer); CREATE UNIQUE INDEX b_n ON b (n);
        """;

    /// <summary>A publication can name columns since PostgreSQL 15.</summary>
    public static IEnumerable<object[]> Renames =>
        new object[][]
        {
            ["", "ALTER TABLE a RENAME TO old_a", "ALTER TABLE old_a RENAME TO a"],
            ["WHERE (n > 0)", "ALTER TABLE a RENAME n TO k", "ALTER TABLE a RENAME k TO n"],
        }.Take(PostgresServer.Shared.Major >= 15 ? 2 : 1);

    [Theory, BothEngines]
    public void One_fix_that_the_rows_refuse_undoes_all_others(Engine engine)
    {
        using var sandbox = Damaged(engine, Two, "DROP INDEX a_n; DROP INDEX b_n; INSERT INTO b VALUES (1, 5), (2, 5)");
        var before = sandbox.Run("describe").Output;

        Assert.Contains("unique", RunScript(sandbox).Error, StringComparison.OrdinalIgnoreCase);

        Assert.Equal(before, sandbox.Run("describe").Output);
    }

    [Theory, BothEngines]
    public void A_foreign_key_comes_back_only_over_rows_that_keep_it(Engine engine)
    {
        using var sandbox = Damaged(
            engine,
            Two + "CREATE TABLE c (n integer REFERENCES a);",
            "DROP TABLE c; CREATE TABLE c (n integer); INSERT INTO c VALUES (7)"
        );

        Assert.NotEqual(0, RunScript(sandbox).ExitCode);
        Assert.Single(sandbox.Drifted());

        sandbox.Database.Execute("INSERT INTO a VALUES (7, 0)");
        sandbox.Mend();
    }

    [Theory, BothEngines]
    public void What_would_lose_data_is_explained_in_comments_and_the_rest_is_mended(Engine engine)
    {
        using var sandbox = Damaged(
            engine,
            Two,
            "DROP INDEX a_n; ALTER TABLE a ADD extra text; INSERT INTO a VALUES (1, 1, 'x'); CREATE TABLE \"c\nDROP TABLE b;\" (n integer)"
        );

        var script = sandbox.Run("drift", "--sql").Exited(1, "leaves out 2 differences").Output;
        sandbox.RunScript(sandbox.Database, script).Succeeded();

        Assert.Matches(@"-- column .*a\.extra is not expected\. Dropping it loses its values", script);
        Assert.Equal("x", sandbox.Database.Text("SELECT extra FROM a"));
        Assert.Equal(2, sandbox.Drifted().Count);
        sandbox.Run("drift", "--allow-data-loss").Exited(64, "--sql");
        sandbox.Mend();
    }

    [Theory, BothEngines]
    public void A_renamed_table_gets_no_empty_twin_that_needs_its_names(Engine engine)
    {
        using var sandbox = Damaged(engine, Two, "ALTER TABLE a RENAME TO old_a; DROP INDEX b_n");

        RunScript(sandbox).Succeeded();

        Assert.Equal((false, true, 2), (sandbox.Database.HasTable("a"), sandbox.Database.HasTable("b_n"), sandbox.Drifted().Count));
    }

    [Theory, BothEngines]
    public void A_renamed_column_gets_no_empty_twin_and_can_still_be_renamed_back(Engine engine)
    {
        using var sandbox = Damaged(engine, Two + "CREATE VIEW v AS SELECT n AS m FROM a;", "ALTER TABLE a RENAME n TO k; DROP INDEX b_n");

        RunScript(sandbox).Succeeded();
        sandbox.Database.Execute("ALTER TABLE a RENAME k TO n");

        sandbox.Run("drift").Succeeded();
    }

    [Theory, MemberData(nameof(Renames), DisableDiscoveryEnumeration = true), Trait("Engine", "Postgres")]
    public void A_publication_waits_for_what_was_renamed_and_the_rest_is_mended(string filter, string damage, string repair)
    {
        using var sandbox = Damaged(
            Engine.Postgres,
            $"{Two} CREATE PUBLICATION feed FOR TABLE a {filter} WITH (publish = 'insert');",
            $"{damage}; DROP INDEX b_n"
        );

        RunScript(sandbox).Succeeded();
        sandbox.Database.Execute(repair);

        sandbox.Run("drift").Succeeded();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_table_that_is_made_anew_is_published_again_and_one_that_goes_leaves_another_programs_publication()
    {
        using var sandbox = Damaged(
            Engine.Postgres,
            "CREATE TABLE a (n integer) PARTITION BY LIST (n); CREATE PUBLICATION feed FOR TABLE a;",
            "DROP TABLE a; CREATE TABLE a (n integer); ALTER PUBLICATION feed ADD TABLE a;"
                + "CREATE TABLE extra (); CREATE PUBLICATION dbz_publication FOR TABLE extra"
        );

        sandbox.Mend();

        Assert.Equal((2, 1), (sandbox.Database.Count("pg_publication"), sandbox.Database.Count("pg_publication_rel")));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("integer", "text", "'007'", 3)]
    [InlineData("varchar(2)", "varchar(9)", "'ab  '", 3)]
    [InlineData("numeric(6, 1)", "numeric(6, 3)", "1.234", 0)]
    [InlineData("date", "timestamp", "'2020-01-01 12:00'", 0)]
    public void No_value_is_changed_by_its_columns_new_type(string wanted, string present, string value, int exitCode)
    {
        using var sandbox = Damaged(
            Engine.Postgres,
            $"CREATE TABLE t (v {wanted});",
            $"ALTER TABLE t ALTER v TYPE {present}; INSERT INTO t VALUES ({value})"
        );
        var before = sandbox.Database.Text("SELECT v::text FROM t");

        RunScript(sandbox).Exited(exitCode);

        Assert.Equal(before, sandbox.Database.Text("SELECT v::text FROM t"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_view_that_is_in_the_way_comes_back_with_exactly_the_owner_grants_and_comments_that_it_had()
    {
        using var sandbox = Damaged(Engine.Postgres, "CREATE TABLE t (n varchar(20)); CREATE VIEW v AS SELECT n FROM t;", "SELECT")
            .Described();
        sandbox.Database.Execute(
            """
            DROP VIEW v; ALTER TABLE t ALTER n TYPE varchar(40); CREATE VIEW v AS SELECT n FROM t; ALTER VIEW v OWNER TO pg_signal_backend;
            GRANT SELECT ON v TO pg_monitor; GRANT UPDATE (n) ON v TO PUBLIC; COMMENT ON VIEW v IS 'ours'; COMMENT ON COLUMN v.n IS 'name';
            ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO pg_read_all_stats
            """
        );
        var before = Witness.Schema(sandbox.Database);

        sandbox.WithoutDetails("schema.json").Mend("--expected", "schema.json");

        Assert.Contains("varying(20)", Assert.Single(Witness.Schema(sandbox.Database).Except(before)));
        Assert.Equal(before.Count, Witness.Schema(sandbox.Database).Count);
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("integer DEFAULT nextval('s')", "DROP SEQUENCE s CASCADE")]
    [InlineData("numeric DEFAULT nextval('s')", "DROP SEQUENCE s CASCADE")]
    [InlineData("text DEFAULT 'INV-' || nextval('s')", "DROP SEQUENCE s CASCADE")]
    [InlineData("bigint DEFAULT next_id()", "DROP SEQUENCE s")]
    [InlineData("integer DEFAULT nextval('s')", "ALTER TABLE t ALTER id DROP DEFAULT; INSERT INTO t VALUES (3)")]
    [InlineData("integer GENERATED ALWAYS AS IDENTITY", "ALTER TABLE t ALTER id DROP IDENTITY")]
    public void A_sequence_goes_on_after_the_numbers_that_are_taken(string column, string damage)
    {
        using var sandbox = Damaged(
            Engine.Postgres,
            "CREATE SEQUENCE s; CREATE FUNCTION next_id() RETURNS bigint LANGUAGE sql AS $$SELECT nextval('s')$$;"
                + $"CREATE TABLE t (id {column} UNIQUE);",
            $"INSERT INTO t VALUES (DEFAULT), (DEFAULT); {damage}"
        );

        sandbox.Mend();

        var next = sandbox.Database.Count("t") + 1;
        Assert.EndsWith($"{next}", sandbox.Database.Text("INSERT INTO t DEFAULT VALUES RETURNING id"));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("", false)]
    [InlineData("CREATE TABLE t (k kind DEFAULT 'b');", true)]
    public void A_label_is_added_before_the_transaction_only_if_that_uses_it(string user, bool standsApart)
    {
        using var sandbox = Damaged(
            Engine.Postgres,
            $"CREATE TYPE kind AS ENUM ('a', 'b'); {user}",
            "DROP TABLE IF EXISTS t; DROP TYPE kind; CREATE TYPE kind AS ENUM ('a')"
        );

        Assert.Equal(
            standsApart,
            sandbox.Run("drift", "--sql").Output.Split("BEGIN;")[0].Contains("ADD VALUE 'b'", StringComparison.Ordinal)
        );
        sandbox.Mend();
    }

    [Fact]
    public void A_full_text_index_that_was_lost_is_filled_again()
    {
        using var sandbox = Shop.Migrated(Engine.Sqlite);
        sandbox.Database.Execute("INSERT INTO notes (body) VALUES ('needle'); DROP TABLE search");

        sandbox.Mend();

        Assert.Equal(1, sandbox.Database.Count("search('needle')"));
    }

    private static Sandbox Damaged(Engine engine, string migration, string damage)
    {
        var sandbox = new Sandbox(engine).Migration("001_first.sql", migration);
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute(damage);
        return sandbox;
    }

    private static Result RunScript(Sandbox sandbox) => sandbox.RunScript(sandbox.Database, sandbox.Run("drift", "--sql").Exited(1).Output);
}
