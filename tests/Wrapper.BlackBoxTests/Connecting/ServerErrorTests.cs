namespace Wrapper.BlackBoxTests.Connecting;

/// <summary>An error is a failure, a reason to try again, or a lost connection. A sequence counts the tries.</summary>
[Trait("Engine", "Postgres")]
public class ServerErrorTests
{
    private const string Alone = "-- dbwrap: no-transaction\n";

    [Theory]
    [InlineData("08006")]
    [InlineData("40001")]
    [InlineData("53100")]
    [InlineData("57P01")]
    [InlineData("58030")]
    [InlineData("F0000")]
    [InlineData("XX000")]
    public void What_a_migration_raises_is_its_failure_whatever_the_code(string code)
    {
        foreach (var directive in (string[])["", Alone])
        {
            using var sandbox = Counting($"{directive}DO $$ BEGIN PERFORM nextval('tries'); RAISE 'no' USING ERRCODE = '{code}'; END $$;");
            AssertFailedOnce(sandbox, $"({code})");
        }
    }

    [Fact]
    public void A_parameter_in_a_migration_is_its_failure_and_no_broken_protocol()
    {
        using var sandbox = Counting("SELECT nextval('tries'); SELECT $1::int;");
        AssertFailedOnce(sandbox, "(08P01)");
    }

    [Fact]
    public void An_index_build_that_runs_out_of_space_fails_once_and_is_mended_by_the_next_run()
    {
        using var sandbox = Counting(
            "SELECT nextval('tries'); SET maintenance_work_mem = '1MB'; CREATE INDEX CONCURRENTLY words_text ON words (text);"
        );
        sandbox.Database.Execute("CREATE TABLE words AS SELECT md5(i::text) AS text FROM generate_series(1, 60000) i");
        sandbox.Database.Execute($"ALTER DATABASE {sandbox.Database.Name} SET temp_file_limit = '100kB'");
        AssertFailedOnce(sandbox, "temp_file_limit");

        sandbox.Database.Execute($"ALTER DATABASE {sandbox.Database.Name} RESET ALL");
        sandbox.Run("up").Succeeded();
        Assert.Equal("True", sandbox.Database.Text("SELECT indisvalid FROM pg_index WHERE indrelid = 'words'::regclass"));
    }

    [Fact]
    public void A_migration_that_is_too_slow_for_a_timeout_fails_once_and_can_lift_it()
    {
        const string Slow = "SELECT nextval('tries'); SELECT pg_sleep(3);";
        using var probe = new Sandbox(Engine.Postgres);
        Parallel.ForEach(
            probe.Database.Rows("SELECT name FROM pg_settings WHERE name IN ('statement_timeout', 'transaction_timeout')"),
            timeout =>
            {
                using var sandbox = Counting(Slow);
                sandbox.Database.Execute($"ALTER DATABASE {sandbox.Database.Name} SET {timeout} = '2s'");
                AssertFailedOnce(sandbox, $"SET {timeout} = 0;");
                sandbox.Migration("001_try.sql", $"SET {timeout} = 0; {Slow}").Run("up").Succeeded();
            }
        );
    }

    [Fact]
    public void Only_a_session_that_has_ended_takes_the_lock_anew()
    {
        using var sandbox = Counting("SELECT CASE WHEN nextval('tries') = 1 THEN pg_terminate_backend(pg_backend_pid()) END;");
        sandbox.Run("up").Succeeded("Lost the connection, and the lock with it");
        Assert.Equal(2, sandbox.Database.Number("SELECT last_value FROM tries"));
    }

    [Theory]
    [InlineData("NOTICE", "disable", 0)]
    [InlineData("INFO", "require", 0)]
    [InlineData("INFO", "disable", 45_000)]
    public void Copy_takes_a_triggers_notices_while_it_sends_rows(string level, string sslMode, int badRow)
    {
        const int Rows = 50_000;
        using var sandbox = new Sandbox(Engine.Postgres);
        var database =
            sslMode == "disable" ? sandbox.Database : TestDatabase.Existing(sandbox.Own(PostgresServer.WithTls()).Start(), "postgres");
        sandbox.Migration(
            "001_rows.sql",
            $"""
            CREATE TABLE lines (id integer CHECK (id <> {badRow}), text text);
            CREATE FUNCTION tell() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE {level} '%', NEW; RETURN NEW; END $$;
            CREATE TRIGGER tell BEFORE INSERT ON lines FOR EACH ROW EXECUTE FUNCTION tell();
            COPY lines FROM stdin;
            {string.Join('\n', Enumerable.Range(1, Rows).Select(id => $"{id}\t{new string('x', 400)}"))}
            \.
            """
        );

        var result = sandbox.Run("up", "--log-level", "warning", "--url", $"{database.Url}?sslmode={sslMode}");

        Assert.DoesNotContain("Lost the connection", (badRow == 0 ? result.Succeeded() : result.Exited(70, "lines_id_check")).Error);
        Assert.Equal(badRow == 0 ? Rows : 0, database.HasTable("lines") ? database.Count("lines") : 0);
    }

    [Theory]
    [InlineData("SET client_encoding = 'LATIN1';")]
    [InlineData("SET NAMES 'WIN1252';")]
    public void A_file_is_read_as_UTF8_whatever_it_or_the_environment_says(string setting)
    {
        using var sandbox = Counting($"{setting} CREATE TABLE words AS SELECT 'é' AS text;");
        sandbox.Variables["PGCLIENTENCODING"] = "LATIN1";
        sandbox.Run("up").Succeeded();
        Assert.Equal("é", sandbox.Database.Text("SELECT text FROM words"));
    }

    [Fact]
    public void Dates_are_read_in_the_style_and_the_zone_of_libpqs_variables()
    {
        using var sandbox = Counting("CREATE TABLE days AS SELECT to_char('01/02/2020'::timestamptz AT TIME ZONE 'UTC', 'MM-DD HH24');");
        (sandbox.Variables["PGDATESTYLE"], sandbox.Variables["PGTZ"]) = ("ISO, DMY", "WEST+3");
        sandbox.Run("up").Succeeded();
        Assert.Equal("02-01 03", sandbox.Database.Text("TABLE days"));
    }

    private static Sandbox Counting(string sql)
    {
        var sandbox = new Sandbox(Engine.Postgres).Migration("001_try.sql", sql);
        sandbox.Database.Execute("CREATE SEQUENCE tries");
        return sandbox;
    }

    private static void AssertFailedOnce(Sandbox sandbox, string reason)
    {
        Assert.DoesNotContain("Lost the connection", sandbox.Run("up").Exited(70, reason).Error);
        Assert.Equal(1, sandbox.Database.Number("SELECT last_value FROM tries"));
        Assert.Contains(reason, sandbox.Database.Text("SELECT error FROM dbwrap_log WHERE outcome = 'failed'"));
    }
}
