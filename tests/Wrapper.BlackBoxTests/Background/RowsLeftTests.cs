using static Wrapper.BlackBoxTests.Background.Backfill;

namespace Wrapper.BlackBoxTests.Background;

/// <summary>A batch that reports no row has not always finished.</summary>
public class RowsLeftTests
{
    private const string SkipLocked = """
        UPDATE items SET new = old * 2, touched = touched + 1
        WHERE id IN (SELECT id FROM items WHERE new IS NULL ORDER BY id LIMIT 10 FOR UPDATE SKIP LOCKED)
        """;

    private const string Policy = """
        ALTER TABLE items ENABLE ROW LEVEL SECURITY; ALTER TABLE items FORCE ROW LEVEL SECURITY; CREATE POLICY shown ON items USING
        """;

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("", "WITH done AS ({0} RETURNING id) INSERT INTO late SELECT id FROM done WHERE id > 30")]
    [InlineData(
        "CREATE FUNCTION step() RETURNS SETOF integer LANGUAGE sql AS $$ {0} RETURNING id $$",
        "INSERT INTO late SELECT id FROM step() AS id WHERE id > 30"
    )]
    [InlineData(
        "CREATE PROCEDURE step() LANGUAGE sql AS $$ {0} $$;"
            + "CREATE FUNCTION divert() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN CALL step(); RETURN NULL; END $$;"
            + "CREATE TRIGGER divert BEFORE INSERT ON late FOR EACH ROW EXECUTE FUNCTION divert()",
        "INSERT INTO late VALUES (1)"
    )]
    [InlineData("CREATE RULE divert AS ON DELETE TO late DO INSTEAD {0}; INSERT INTO late VALUES (1)", "DELETE FROM late WHERE id = 1")]
    [InlineData("CREATE PROCEDURE step() LANGUAGE sql AS $$ {0} $$", "CALL step()")]
    [InlineData(
        "CREATE TABLE audit (id integer);"
            + "CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO audit VALUES (1); RETURN NULL; END $$;"
            + "CREATE TRIGGER note AFTER UPDATE ON items FOR EACH STATEMENT EXECUTE FUNCTION note()",
        "{0}"
    )]
    public void It_ends_with_the_last_row_whatever_the_server_reports(string setUp, string batch)
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill().Migration(Name, Batch(batch.Replace("{0}", Update()))).Up();
        sandbox.Database.Execute("CREATE TABLE late (id integer); " + setUp.Replace("{0}", Update()));

        sandbox.StartRunner().Wait().Succeeded();

        sandbox.Database.AssertEachRowDoneOnce();
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData(SkipLocked)]
    [InlineData($"DO $$ BEGIN {SkipLocked}; END $$")]
    [InlineData("SELECT step()")]
    public void A_row_that_was_passed_over_is_waited_for(string batch)
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill().Migration(Name, Batch(batch)).Up();
        sandbox.Database.Execute($"CREATE FUNCTION step() RETURNS void LANGUAGE sql AS $$ {SkipLocked} $$");
        using var application = sandbox.Database.Open("BEGIN; SELECT FROM items WHERE id = 25 FOR UPDATE");

        var runner = sandbox.StartRunner().WaitForLog("will be tried again");
        Assert.Equal((49, "1"), (sandbox.Database.Filled(), sandbox.Database.Applied()));
        application.Execute("COMMIT");

        runner.Wait().Succeeded();
        sandbox.Database.AssertEachRowDoneOnce();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void It_goes_on_when_the_application_has_just_done_all_that_a_batch_picked()
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill().Migration(Name, Batch(Update() + " AND new IS NULL")).Up();
        using var application = sandbox.Database.Open("BEGIN; UPDATE items SET new = old * 2, touched = 1 WHERE id <= 10");

        var runner = sandbox.StartRunner("0", "--ddl-lock-timeout", "0");
        sandbox.Database.WaitForSession("wait_event_type = 'Lock'");
        application.Execute("COMMIT");

        runner.Wait().Succeeded();
        sandbox.Database.AssertEachRowDoneOnce();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_suggested_batch_keeps_what_the_application_writes_meanwhile()
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .Migration("001_users.sql", "CREATE TABLE users (id integer, login text, email text);")
            .Up();
        sandbox.Database.Execute("INSERT INTO users VALUES (1, 'Ann'), (2, 'Bo'), (3, NULL)");
        sandbox.Run("new", "fill", "--type", "background").Succeeded();
        sandbox.Migration(Name, sandbox.Read($"migrations/{Name}").Replace("--   ", "", StringComparison.Ordinal));
        using var application = sandbox.Database.Open("BEGIN; UPDATE users SET email = 'chosen' WHERE id = 1");

        var runner = sandbox.StartRunner("0", "--ddl-lock-timeout", "0");
        sandbox.Database.WaitForSession("wait_event_type = 'Lock'");
        application.Execute("COMMIT");

        Assert.DoesNotContain("warning", runner.Wait().Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal(["chosen", "bo", ""], sandbox.Database.Rows("SELECT email FROM users ORDER BY id"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Rows_that_a_policy_hides_keep_it_unfinished_until_a_login_sees_them()
    {
        using var sandbox = Screened("id <= 20");

        sandbox.StartRunner().Wait().Exited(70, "row-level security", "items", "BYPASSRLS");
        sandbox.WithStoppingPoint().Run("up").Exited(70, "row-level security");
        Assert.Equal((20, "1"), (sandbox.Database.Filled(), sandbox.Database.Applied()));

        sandbox.Run("up", "--migration-url", sandbox.Database.Url).Succeeded();
        sandbox.Database.AssertEachRowDoneOnce();
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("true", "", "")]
    [InlineData("current_setting('app.admin', true) = 'on'", "SET LOCAL app.admin = 'on';", "")]
    [InlineData("id > 0", "", "--allow-drop 2")]
    public void A_policy_that_is_known_to_hide_nothing_stops_nothing(string condition, string setting, string flags)
    {
        using var sandbox = Screened(condition).Migration(Name, Batch(setting + Update()));

        sandbox.StartRunner("0", flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Wait().Succeeded();

        sandbox.Database.AssertEachRowDoneOnce();
    }

    [Theory, BothEngines]
    public void A_progress_query_that_disagrees_with_the_end_is_warned_of(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Migration(Name, Batch(Update() + " AND id <= 20") + Progress).Up();

        sandbox.StartRunner().Wait().Succeeded("progress query says 40%");
        sandbox.WithStoppingPoint().Run("up").Succeeded("progress query says 40%");
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("ALTER TABLE items DROP COLUMN old;")]
    [InlineData("-- dbwrap: allow-drop\nBEGIN; DO $$ BEGIN ALTER TABLE items DROP old; END $$; COMMIT;")]
    public void A_row_that_commits_while_the_stopping_point_waits_is_done_before_the_drop(string drop)
    {
        using var sandbox = new Sandbox(Engine.Postgres).WithBackfill().Up();
        sandbox.Migration("003_drop.sql", $"-- dbwrap: requires-complete 2\n{drop}");
        using var oldRelease = sandbox.Database.Open("BEGIN; INSERT INTO items (id, old) VALUES (51, 51)");

        var deploy = sandbox.Start("up", "--ddl-lock-timeout", "0");
        sandbox.Database.WaitForSession("wait_event_type = 'Lock'");
        oldRelease.Execute("COMMIT");

        deploy.Wait().Succeeded("were written after it had finished");
        sandbox.Database.AssertEachRowDoneOnce();
        Assert.Equal((51, "1,2,3"), (sandbox.Database.Filled(), sandbox.Database.Applied()));
    }

    [Theory]
    [InlineData(Engine.Sqlite, false)]
    [InlineData(Engine.Postgres, false)]
    [InlineData(Engine.Postgres, true)]
    public void A_row_that_is_written_between_the_end_and_the_stopping_point_is_done_before_the_drop(Engine engine, bool isPooled)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up();
        sandbox.Variables["DATABASE_URL"] = isPooled ? PgBouncer.Start(sandbox, "transaction") : sandbox.Database.Url;
        sandbox
            .Migration("003_other.sql", Batch("INSERT INTO items (id, old) SELECT 51, 51 WHERE (SELECT max(id) FROM items) = 50"))
            .Migration("004_drop.sql", "-- dbwrap: requires-complete 2, 3\nALTER TABLE items DROP COLUMN old;");

        sandbox.Run("up", "--ddl-lock-timeout", "0").Succeeded("were written after it had finished");

        sandbox.Database.AssertEachRowDoneOnce();
        Assert.Equal("1,2,3,4", sandbox.Database.Applied());
    }

    [Theory, BothEngines]
    public void A_runner_refuses_a_migration_URL_that_leads_elsewhere(Engine engine)
    {
        using var sandbox = new Sandbox(engine).WithBackfill().Up();
        var other = sandbox.AddDatabase(engine, "other");
        sandbox.Run("up", "--url", other.Url).Succeeded();

        sandbox.StartRunner("0", "--migration-url", other.Url).Wait().Exited(65, "not the application's database");
        Assert.Equal(0, other.Filled());

        sandbox.StartRunner("0", "--migration-url", sandbox.Database.Url).Wait().Succeeded();
        sandbox.Database.AssertEachRowDoneOnce();
    }

    private static Sandbox Screened(string condition)
    {
        var sandbox = new Sandbox(Engine.Postgres).WithBackfill();
        var login = sandbox.Login();
        sandbox.Database.Execute($"GRANT ALL ON SCHEMA public TO {login.Name}");
        sandbox.Variables["DATABASE_URL"] = login.Url;
        sandbox.Up().Database.Execute($"{Policy} ({condition})");
        return sandbox;
    }
}
