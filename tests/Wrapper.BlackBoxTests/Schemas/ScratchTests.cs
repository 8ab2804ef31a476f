namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>Each test has a login of its own, which tells its scratch databases from those of the others.</summary>
[Trait("Engine", "Postgres")]
public sealed class ScratchTests : IDisposable
{
    private const string InScratch = "current_database() LIKE 'dbwrap_scratch%'";

    private readonly Sandbox sandbox = new(Engine.Postgres);
    private readonly string login = $"login_{Guid.NewGuid():N}";

    public ScratchTests()
    {
        Live.Execute(
            $"CREATE ROLE {login} LOGIN CREATEDB PASSWORD '{PostgresServer.Password}'; ALTER DATABASE {Live.Name} OWNER TO {login}"
        );
        sandbox.Variables["DATABASE_URL"] = AsLogin(Live);
        sandbox.Migration("001_users.sql", "CREATE TABLE users (id serial PRIMARY KEY);");
    }

    private TestDatabase Live => sandbox.Database;

    private long Leftovers =>
        Live.Number($"SELECT count(*) FROM pg_database WHERE datname LIKE 'dbwrap_scratch%' AND datdba = '{login}'::regrole");

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void It_is_removed_after_a_replay_that_fails()
    {
        Apply($"SELECT 1 / (NOT {InScratch})::integer;");

        sandbox.Run("drift").Exited(70, "002_more.sql", "scratch database", "--expected");

        Assert.Equal(0, Leftovers);
    }

    [Fact]
    public void It_is_removed_on_TERM()
    {
        StartEndlessReplay().Send(Signal.Term).Wait().Exited(143);

        Assert.Equal(0, Leftovers);
    }

    [Fact]
    public void A_later_run_removes_what_a_killed_one_left_and_spares_one_that_is_in_use()
    {
        var slow = StartEndlessReplay();
        var second = sandbox.AddDatabase(Engine.Postgres, "second");
        Live.Execute($"ALTER DATABASE {second.Name} OWNER TO {login}");
        sandbox.Run("up", "--to", "1", "--url", AsLogin(second)).Succeeded();
        sandbox.Run("drift", "--url", AsLogin(second)).Succeeded();
        Assert.Equal(1, Leftovers);

        slow.Send(Signal.Kill).Wait();
        Eventually.True(() =>
            Live.Number($"SELECT count(*) FROM pg_stat_activity WHERE usename = '{login}' AND datname = '{Live.Name}'") == 0
        );
        sandbox.Run("drift", "--url", AsLogin(second)).Succeeded();

        Assert.Equal(0, Leftovers);
    }

    [Fact]
    public void A_replay_leaves_the_servers_roles_and_databases_alone()
    {
        sandbox.Variables["DATABASE_URL"] = Live.Url;
        Apply($"CREATE ROLE {login}_2; GRANT SELECT ON users TO {login}_2;\nALTER DATABASE {Live.Name} CONNECTION LIMIT 50;");
        Live.Execute($"ALTER DATABASE {Live.Name} CONNECTION LIMIT 60");

        sandbox.Run("drift").Succeeded();
        sandbox.Run("drift", "--scratch-url", $"{PostgresServer.Shared.Url}/postgres").Succeeded();

        Assert.Equal(60, Live.Number("SELECT datconnlimit FROM pg_database WHERE datname = current_database()"));
    }

    [Fact]
    public void A_login_that_may_only_read_can_use_a_stored_description_or_another_login_for_the_replay()
    {
        sandbox.Run("up", "--url", Live.Url).Succeeded();
        sandbox.Write("schema.json", sandbox.Run("describe", "--json", "--url", Live.Url).Output);
        Live.Execute(
            $"""
            ALTER DATABASE {Live.Name} OWNER TO postgres; ALTER ROLE {login} NOCREATEDB;
            ALTER ROLE {login} SET default_transaction_read_only = on
            """
        );
        sandbox.Run("drift", "--expected", "schema.json").Succeeded();

        Live.Execute($"GRANT SELECT ON schema_migrations TO {login}");
        sandbox.Run("drift").Exited(69, "--scratch-url", "--expected");
        sandbox.Run("drift", "--scratch-url", $"{PostgresServer.Shared.Url}/postgres").Succeeded();
    }

    [Fact]
    public void A_login_that_may_not_create_databases_borrows_an_empty_one_and_no_other()
    {
        Apply(Shop.Postgres);
        var spare = sandbox.AddDatabase(Engine.Postgres, "spare");
        Live.Execute($"ALTER ROLE {login} NOCREATEDB; ALTER DATABASE {spare.Name} OWNER TO {login}");
        var empty = sandbox.Run("describe", "--url", spare.Url).Output;

        var both = new[]
        {
            sandbox.Start("drift", "--scratch-url", AsLogin(spare)),
            sandbox.Start("drift", "--scratch-url", AsLogin(spare)),
        };
        Assert.All(both, child => child.Wait().Succeeded());
        Assert.Equal(empty, sandbox.Run("describe", "--url", spare.Url).Output);

        spare.Execute("CREATE TABLE precious (a integer)");
        sandbox.Run("drift", "--scratch-url", AsLogin(spare)).Exited(64, "public.precious", "Nothing was changed");
        sandbox.Run("drift", "--scratch-url", AsLogin(Live)).Exited(64, "Nothing was changed");
        Assert.True(spare.HasTable("precious") && Live.HasTable("users") && !spare.HasTable("dbwrap_scratch"));
    }

    [Fact]
    public void A_borrowed_database_keeps_no_default_privileges_for_the_next_replay()
    {
        Apply("ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO pg_monitor;");
        var spare = sandbox.AddDatabase(Engine.Postgres, "spare");
        Live.Execute($"ALTER ROLE {login} NOCREATEDB; ALTER DATABASE {spare.Name} OWNER TO {login}");

        sandbox.Run("drift", "--drift-include", "grants", "--scratch-url", AsLogin(spare)).Succeeded();

        Assert.Equal(0, spare.Count("pg_default_acl"));
    }

    private string AsLogin(TestDatabase database) => database.Url.Replace("//postgres:", $"//{login}:", StringComparison.Ordinal);

    private void Apply(string sql) => sandbox.Migration("002_more.sql", sql).Run("up").Succeeded();

    private Child StartEndlessReplay()
    {
        Apply($"SELECT pg_sleep(600) WHERE {InScratch};");
        var child = sandbox.Start("drift");
        Eventually.True(() =>
            Live.Number($"SELECT count(*) FROM pg_stat_activity WHERE usename = '{login}' AND wait_event = 'PgSleep'") == 1
        );
        return child;
    }
}
