namespace Wrapper.BlackBoxTests.Schemas;

public sealed class DriftTests
{
    private const string Users = "CREATE TABLE users (id integer PRIMARY KEY, email text); CREATE INDEX by_email ON users (email);";

    [Theory, BothEngines]
    public void It_names_the_object_shows_both_sides_marks_what_destroys_and_changes_nothing(Engine engine)
    {
        using var sandbox = WithUsers(engine);
        sandbox.Database.Execute("DROP INDEX by_email; CREATE TABLE forgotten (a integer)");
        var (before, journal) = (sandbox.Run("describe").Output, sandbox.Database.Count("dbwrap_log"));

        var report = sandbox.Run("drift").Exited(1).Output;

        Assert.Matches(
            @"users.by_email is missing\n  expected: CREATE INDEX by_email .*\n  actual:   absent\n  fix:      CREATE INDEX",
            report
        );
        Assert.Matches("DROP TABLE .*forgotten.*; -- DESTRUCTIVE", report);
        Assert.Equal((before, journal), (sandbox.Run("describe").Output, sandbox.Database.Count("dbwrap_log")));
    }

    [Theory, BothEngines]
    public void Only_what_is_applied_is_expected(Engine engine)
    {
        using var sandbox = WithUsers(engine).Migration("010_later.sql", "CREATE TABLE later (a integer);");
        sandbox.Run("up", "--allow-gaps").Succeeded();
        sandbox.Migration("005_merged.sql", "CREATE TABLE merged (a integer);").Migration("011_new.sql", "DROP TABLE later;");

        Assert.Contains("No drift", sandbox.Run("drift", "--allow-gaps").Succeeded().Output);
    }

    [Theory, BothEngines]
    public void Run_starts_the_application_only_without_drift(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration("001_users.sql", Users);
        Assert.Equal("started\n", sandbox.Run("run", "--check-drift", "--", "echo", "started").Succeeded().Output);

        sandbox.Database.Execute("DROP INDEX by_email");

        Assert.Empty(sandbox.Run("run", "--check-drift", "--", "echo", "started").Exited(65, "by_email is missing", "CREATE INDEX").Output);
        sandbox.Run("run", "--check-drift", "--drift-ignore", "by_*", "--", "true").Succeeded();
        sandbox.Run("run", "--", "true").Succeeded();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_database_that_is_ahead_cannot_be_judged_and_does_not_stop_a_rolled_back_deploy()
    {
        using var sandbox = WithUsers(Engine.Sqlite).Migration("002_more.sql", "CREATE TABLE more (a integer);");
        sandbox.Run("up").Succeeded();
        File.Delete(sandbox.PathOf("migrations/002_more.sql"));

        sandbox.Run("drift").Exited(65, "002_more", "--expected");
        sandbox.Run("run", "--check-drift", "--", "true").Succeeded("Drift was not checked");
    }

    [Theory, BothEngines]
    public void A_recorded_release_can_be_what_is_expected(Engine engine)
    {
        using var sandbox = WithUsers(engine);
        sandbox.Run("release", "v1").Succeeded();
        sandbox.Run("drift", "--release", "v1").Succeeded();

        sandbox.Migration("002_more.sql", "CREATE TABLE more (a integer);").Run("up").Succeeded();

        Assert.EndsWith("more", Assert.Single(sandbox.Drifted("--release", "v1")));
        sandbox.Run("drift", "--release", "v2").Exited(64, "v1");
    }

    [Theory, BothEngines]
    public void A_script_migration_is_replayed_in_the_scratch_database(Engine engine)
    {
        var client = engine == Engine.Postgres ? "psql -X \"$DATABASE_URL\" -c" : "sqlite3 \"$DBWRAP_SQLITE_FILE\"";
        using var sandbox = WithUsers(engine)
            .Write("migrations/002_more.sh", $"#!/bin/sh\n{client} 'CREATE TABLE more (a integer)'", executable: true);
        sandbox.Run("up").Succeeded();

        sandbox.Run("drift").Succeeded();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Partitions_that_are_named_after_a_day_may_come_and_go()
    {
        using var sandbox = Shop.Migrated(Engine.Postgres);
        sandbox.Database.Execute("CREATE TABLE events_20250301 PARTITION OF events FOR VALUES FROM ('2025-03-01') TO ('2025-03-02')");
        Assert.Contains("note: table public.events_20250301", sandbox.Run("drift").Succeeded().Output);

        sandbox.Database.Execute("DROP TABLE events_2024");

        Assert.Equal(["public.events_2024"], sandbox.Drifted());
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_dump_and_restore_is_no_drift()
    {
        using var sandbox = Shop.Migrated(Engine.Postgres);
        var copy = sandbox.AddDatabase(Engine.Postgres, "copy");
        sandbox.StartShell($"set -o pipefail; pg_dump {sandbox.Database.Url} | psql -Xq -v ON_ERROR_STOP=1 {copy.Url}").Wait().Succeeded();

        Assert.DoesNotContain("note:", sandbox.Run("drift", "--url", copy.Url).Succeeded().Output);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void An_enum_with_a_label_too_many_is_rebuilt_around_its_rows()
    {
        using var sandbox = Shop.Migrated(Engine.Postgres);
        sandbox.Database.Execute(
            """
            INSERT INTO accounts (email) VALUES ('a@x'); INSERT INTO orders (account_id, state, earlier) VALUES (1, 'done', '{new}');
            ALTER TYPE mood ADD VALUE 'lost'; DROP SEQUENCE accounts_id_seq CASCADE;
            """
        );

        sandbox.Mend();

        Assert.Equal("done {new}", sandbox.Database.Text("SELECT state || ' ' || earlier::text FROM orders"));
        Assert.Equal(2, sandbox.Database.Number("INSERT INTO accounts (email) VALUES ('b@x') RETURNING id"));
    }

    [Fact]
    public void A_rebuilt_SQLite_table_keeps_its_children_its_counter_and_what_is_ignored()
    {
        using var sandbox = Shop.Migrated(Engine.Sqlite);
        sandbox.Database.Execute(
            """
            INSERT INTO accounts (id, email) VALUES (1, 'a@x'), (9, 'gone@x'); DELETE FROM accounts WHERE id = 9;
            INSERT INTO orders (account_id) VALUES (1);
            ALTER TABLE accounts ADD stray TEXT; ALTER TABLE accounts ADD kept TEXT; UPDATE accounts SET kept = 'yes';
            """
        );

        sandbox.Mend("--drift-ignore", "accounts.kept");

        Assert.Equal("yes", sandbox.Database.Text("SELECT kept FROM accounts a JOIN orders ON account_id = a.id"));
        Assert.Equal(10, sandbox.Database.Number("INSERT INTO accounts (email) VALUES ('b@x') RETURNING id"));
    }

    [Fact]
    public void A_SQLite_rebuild_that_the_rows_do_not_fit_loses_nothing_in_a_shell_that_goes_on_after_errors()
    {
        using var sandbox = WithUsers(Engine.Sqlite);
        sandbox.Database.Execute($"{SqliteChanges.WithoutConstraints("users")}; INSERT INTO users VALUES (1, 'a'), (1, 'b')");

        sandbox
            .StartShell($"$DBWRAP drift --sql --allow-data-loss >fix.sql; sqlite3 {sandbox.Database.Name} <fix.sql")
            .Wait()
            .Exited(1, "UNIQUE");

        Assert.Equal(2, sandbox.Database.Count("users"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Several_databases_are_each_compared_with_their_own_description()
    {
        using var sandbox = new Sandbox(Engine.Postgres)
            .Write("main/001_users.sql", Users)
            .Write("cache/001_keys.sql", "CREATE TABLE keys (k);");
        var cache = sandbox.AddDatabase(Engine.Sqlite, "cache");
        sandbox.Write(
            "dbwrap.toml",
            $"""
            [databases.main]
            url_env = "DATABASE_URL"
            dir = "main"
            [databases.cache]
            url = "{cache.Url}"
            dir = "cache"
            drift_ignore = ["tmp_*"]
            """
        );
        sandbox.Run("up").Succeeded();
        cache.Execute("CREATE TABLE tmp_1 (a)");
        sandbox.Run("drift").Succeeded();
        sandbox.Described();
        cache.Execute("DROP TABLE keys");

        var databases = sandbox.Run("drift", "--json", "--expected", "schema.json").Exited(1).Json["databases"]!.AsArray();

        Assert.Equal(["main false", "cache true"], databases.Select(database => $"{database!["name"]} {database["drift"]}"));
        sandbox.Run("drift", "--database", "main", "--expected", "schema.json").Succeeded();
        sandbox.Run("drift", "--sql").Exited(64, "--database");
    }

    [Theory]
    [InlineData(null, "schema.json")]
    [InlineData("{\n\"format\": ", "schema.json:2: this is not valid JSON")]
    [InlineData("[]", "is not a schema description")]
    [InlineData("""{"format": 2}""", "Use a newer dbwrap")]
    [InlineData("""{"format": 1, "engine": "sqlite", "server_major": 3, "tables": [{}]}""", "'name' is missing")]
    [InlineData("""{"format": 1, "engine": "postgres", "server_major": 15}""", "is from PostgreSQL")]
    public void A_description_that_cannot_be_used_stops_the_run_before_anything_is_migrated(string? json, string message)
    {
        using var sandbox = new Sandbox().Migration("001_users.sql", Users);
        if (json is not null)
        {
            sandbox.Write("schema.json", json);
        }

        sandbox.Run("run", "--check-drift", "--expected", "schema.json", "--", "true").Exited(64, message);

        Assert.False(sandbox.Database.HasTable("users"));
    }

    private static Sandbox WithUsers(Engine engine)
    {
        var sandbox = new Sandbox(engine).Migration("001_users.sql", Users);
        sandbox.Run("up").Succeeded();
        return sandbox;
    }
}
