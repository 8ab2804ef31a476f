namespace Wrapper.BlackBoxTests.Meaning;

/// <summary>The data guard goes by what a statement really does to the real table, and stops a plain loss before it happens.</summary>
public class StatementGuardTests
{
    private const string Swap = "DROP TABLE perks; ALTER TABLE fresh RENAME TO perks;";
    private const string OtherRows = "SELECT 7 AS a UNION SELECT 8";

    public static TheoryData<Engine, string> HiddenLosses =>
        OnBothEngines(
            "SAVEPOINT s; ALTER TABLE perks RENAME TO old; ROLLBACK TO s; RELEASE s; DROP TABLE perks;",
            $"CREATE TABLE fresh (a int); SAVEPOINT s; INSERT INTO fresh SELECT * FROM perks; ROLLBACK TO s; {Seed("fresh")} {Swap}",
            "SAVEPOINT s; CREATE TEMP TABLE perks (a int); ROLLBACK TO s; DROP TABLE perks;",
            "BEGIN; DROP TABLE perks; CREATE TABLE perks (a int); ROLLBACK; DROP TABLE perks;",
            "CREATE TEMP TABLE perks (a int); DROP TABLE perks; DROP TABLE perks;",
            $"CREATE TEMP TABLE perks (a int); {Seed("perks")} CREATE TABLE fresh AS SELECT * FROM perks; DROP TABLE perks; {Swap}",
            $"CREATE TEMP VIEW perks AS {OtherRows}; CREATE TABLE fresh AS SELECT * FROM perks; DROP VIEW perks; {Swap}",
            $"CREATE TABLE fresh (a int); WITH perks AS ({OtherRows}) INSERT INTO fresh SELECT * FROM perks; {Swap}",
            $"CREATE TABLE fresh AS WITH one AS (SELECT 1), perks (a) AS ({OtherRows}) SELECT * FROM perks; {Swap}"
        );

    public static TheoryData<Engine, string> HarmlessDrops =>
        OnBothEngines(
            "SAVEPOINT s; DROP TABLE perks; ROLLBACK TO s; RELEASE s;",
            "CREATE TEMP TABLE ids (a int); ALTER TABLE ids RENAME TO perks; DROP TABLE perks;",
            "CREATE TEMP TABLE perks (a int); SAVEPOINT s; DROP TABLE perks; ROLLBACK TO s; DROP TABLE perks;",
            $"CREATE TABLE fresh AS WITH old AS (SELECT * FROM perks) SELECT * FROM old; {Swap}",
            $"CREATE TABLE fresh AS SELECT perks.a FROM (WITH perks AS (SELECT 1 AS b) SELECT * FROM perks) AS one, perks; {Swap}",
            // The copy is short when the table is dropped, and complete before the commit.
            $"CREATE TABLE fresh AS SELECT * FROM perks WHERE a = 1; CREATE TEMP TABLE rest AS SELECT * FROM perks WHERE a = 2; {Swap}"
                + "INSERT INTO perks SELECT * FROM rest;"
        );

    [Theory, MemberData(nameof(HiddenLosses))]
    public void A_rollback_or_a_temporary_namesake_hides_no_loss(Engine engine, string sql)
    {
        using var sandbox = WithPerks(engine);

        sandbox.Migration("002_change.sql", sql).Run("up").Exited(70, "data guard", "perks (2 rows)");

        Assert.Equal(["1", "2"], sandbox.Database.Rows("SELECT a FROM perks ORDER BY 1"));
    }

    [Theory, MemberData(nameof(HarmlessDrops))]
    public void A_drop_that_loses_nothing_in_the_end_passes(Engine engine, string sql)
    {
        using var sandbox = WithPerks(engine);

        sandbox.Migration("002_change.sql", sql).Run("up").Succeeded();

        Assert.Equal(["1", "2"], sandbox.Database.Rows("SELECT a FROM perks ORDER BY 1"));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("SET search_path = public, pg_temp; CREATE TEMP TABLE perks (a int);", "")]
    [InlineData("DO $$ BEGIN IF false THEN CREATE TEMP TABLE perks (a int); END IF; END $$;", "")]
    [InlineData("CREATE TEMP TABLE perks (a int); DO $$ BEGIN EXECUTE 'DROP TABLE perks'; END $$;", "")]
    [InlineData("CREATE TEMP VIEW perks AS SELECT * FROM public.perks;", "DROP VIEW perks;")]
    public void A_rebuild_passes_if_a_temporary_namesake_does_not_keep_it_from_reading_the_real_rows(string before, string afterCopy)
    {
        using var sandbox = WithPerks(Engine.Postgres);
        sandbox.Migration("002_change.sql", $"{before} CREATE TABLE fresh AS SELECT * FROM perks; {afterCopy} {Swap}");

        sandbox.Run("up").Succeeded();

        Assert.Equal(["1", "2"], sandbox.Database.Rows("SELECT a FROM perks ORDER BY 1"));
    }

    [Theory, BothEngines]
    public void A_copy_of_a_table_whose_name_differs_only_in_case_is_no_rebuild(Engine engine)
    {
        using var sandbox = WithPerks(engine);
        sandbox.Database.Execute($"ALTER TABLE perks RENAME TO \"ä\"; CREATE TABLE \"Ä\" AS {OtherRows}");
        sandbox.Migration("002_change.sql", "CREATE TABLE fresh AS SELECT * FROM Ä; DROP TABLE ä; ALTER TABLE fresh RENAME TO ä;");

        sandbox.Run("up").Exited(70, "data guard", "ä (2 rows)");
    }

    [Theory, BothEngines]
    public void A_plain_loss_is_refused_before_the_statement_runs(Engine engine)
    {
        // The last statement of each file fails, so the guard's message shows that the file was stopped before that statement.
        string[] files =
        [
            "DROP TABLE perks; SELECT * FROM missing;",
            $"CREATE TABLE fresh AS SELECT * FROM perks WHERE a = 1; {Swap} DROP TABLE missing;",
        ];
        using var sandbox = WithPerks(engine);

        foreach (var sql in files)
        {
            sandbox.Migration("002_change.sql", sql).Run("up").Exited(70, "data guard", "perks (2 rows)");
        }
    }

    [Fact, Trait("Engine", "Postgres")]
    public void An_early_refusal_also_names_what_a_cascade_and_later_statements_would_remove()
    {
        using var sandbox = WithPerks(Engine.Postgres);
        sandbox.Database.Execute("CREATE TABLE uses (a int REFERENCES perks); INSERT INTO uses VALUES (1); CREATE TABLE notes AS SELECT 1");

        sandbox.Migration("002_change.sql", "TRUNCATE perks CASCADE; DROP TABLE notes;");

        sandbox.Run("up").Exited(70, "perks (2 rows)", "uses (1 row)", "notes (1 row)");
    }

    [Theory, BothEngines]
    public void A_table_with_an_unusual_name_can_be_rebuilt_through_a_view_and_is_guarded(Engine engine)
    {
        const string table = "\"größe in cm\"";
        const string rebuild = $"""
            CREATE VIEW v AS SELECT * FROM {table}; CREATE TABLE fresh AS SELECT * FROM v; DROP VIEW v;
            DROP TABLE {table}; ALTER TABLE fresh RENAME TO {table};
            """;
        using var sandbox = WithPerks(engine);
        sandbox.Database.Execute($"ALTER TABLE perks RENAME TO {table}");

        sandbox.Migration("002_rebuild.sql", rebuild).Run("up").Succeeded();

        sandbox.Migration("003_drop.sql", $"DROP TABLE {table};").Run("up").Exited(70, "größe in cm (2 rows)");
    }

    [Theory]
    [InlineData("SAVEPOINT s|ALTER TABLE perks RENAME TO old|ROLLBACK TO s|DROP TABLE perks", 70)]
    [InlineData("CREATE TEMP TABLE perks (a)|DROP TABLE perks", 0)]
    public void The_same_holds_for_the_statements_of_a_Python_migration_on_SQLite(string statements, int exitCode)
    {
        using var sandbox = WithPerks(Engine.Sqlite);
        sandbox.Migration("002_change.py", $"def up(conn):\n    for sql in '{statements}'.split('|'):\n        conn.execute(sql)\n");

        sandbox.Run("up").Exited(exitCode);

        Assert.Equal(2, sandbox.Database.Count("perks"));
    }

    private static string Seed(string table) => $"INSERT INTO {table} VALUES (7), (8);";

    private static TheoryData<Engine, string> OnBothEngines(params string[] files)
    {
        var cases = new TheoryData<Engine, string>();
        foreach (var sql in files)
        {
            cases.Add(Engine.Postgres, sql);
            cases.Add(Engine.Sqlite, sql);
        }

        return cases;
    }

    private static Sandbox WithPerks(Engine engine)
    {
        var sandbox = new Sandbox(engine).Migration("001_perks.sql", "CREATE TABLE perks (a int PRIMARY KEY);");
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute("INSERT INTO perks VALUES (1), (2)");
        return sandbox;
    }
}
