using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.LifeCycle;

/// <summary>A setting is used, refused or named: never dropped in silence, nor stretched over another database.</summary>
public class LostSettingTests
{
    [Theory, BothEngines]
    public void One_migration_url_does_not_serve_two_databases(Engine engine)
    {
        using var sandbox = new Sandbox(engine);
        var stats = TwoDatabases(sandbox);
        sandbox.Variables["OWNER_URL"] = sandbox.Variables["DBWRAP_MIGRATION_URL"] = sandbox.Database.Url;
        sandbox.Run(RunApp()).NeverStarted(64, "DBWRAP_MIGRATION_URL would hold for the databases main", "migration_url_env");
        sandbox.Variables.Remove("DBWRAP_MIGRATION_URL");
        sandbox.Run(RunApp("--migration-url-env", "OWNER_URL")).NeverStarted(64, "--migration-url-env would hold");
        TwoDatabases(sandbox, stats, top: "migration_url_env = 'OWNER_URL'");
        sandbox.Run(RunApp()).NeverStarted(64, "dbwrap.toml:1");
        Assert.Equal(("", ""), (sandbox.Database.Applied(), stats.Applied()));

        TwoDatabases(sandbox, stats, inMain: "migration_url_env = 'OWNER_URL'");
        sandbox.Run(RunApp()).Started();
        Assert.Equal((false, true), (sandbox.Database.HasTable("visits"), stats.HasTable("visits")));
    }

    [Theory]
    [InlineData("DBWRAP_REQUIRE", "1")]
    [InlineData("DBWRAP_ALLOW_DROP", "1")]
    [InlineData("DBWRAP_MIGRATE_COMMAND", "true")]
    [InlineData("DBWRAP_CHECK_COMMAND", "true")]
    public void A_version_or_a_migrator_does_not_serve_two_folders(string variable, string value)
    {
        using var sandbox = new Sandbox();
        var stats = TwoDatabases(sandbox);
        sandbox.Variables[variable] = value;
        sandbox.Run(RunApp()).NeverStarted(64, $"{variable} would hold", "--database");
        Assert.Equal("", stats.Applied());
        sandbox.Run("up", "--database", "main").Succeeded();
    }

    [Fact]
    public void A_flag_does_not_replace_values_in_which_the_databases_differ()
    {
        using var sandbox = new Sandbox();
        var stats = TwoDatabases(sandbox);
        sandbox.Run("up", "--dry-run", "--table", "books").Succeeded();
        TwoDatabases(sandbox, stats, inMain: "table = 'ledger'");
        sandbox.Run("up", "--table", "books").Exited(64, "--table concerns one database");
    }

    [Theory, BothEngines]
    public void Two_histories_in_one_database_share_a_route_and_shards_share_a_version(Engine engine)
    {
        using var sandbox = new Sandbox(engine);
        var shard = TwoDatabases(sandbox);
        sandbox.Write("dbwrap.toml", "[databases.main]\ndir = 'main'\n[databases.stats]\ndir = 'stats'\ntable = 'stats_history'");
        sandbox.Variables["DBWRAP_MIGRATION_URL"] = sandbox.Database.Url;
        sandbox.Run(RunApp()).Started();

        sandbox.Variables.Remove("DBWRAP_MIGRATION_URL");
        sandbox.Write("dbwrap.toml", $"dir = 'main'\nallow_drop = [1]\n[databases.a]\n[databases.b]\nurl = '{shard.Url}'");
        sandbox.Run(RunApp()).Started();
        Assert.Equal("1", shard.Applied());
    }

    [Fact]
    public void A_database_without_a_url_is_not_migrated_into_another_ones_history()
    {
        using var sandbox = new Sandbox();
        var stats = TwoDatabases(sandbox);
        sandbox.Write("dbwrap.toml", "[databases.main]\nurl_env = 'DATABASE_URL'\ndir = 'main'\n[databases.stats]\ndir = 'stats'");
        sandbox.Run("up", "--database", "stats").Exited(64, "stats has no URL of its own", "--url");
        sandbox.Run("up", "--database", "stats", "--url", stats.Url).Succeeded();
        sandbox.Run("up", "--database", "main").Succeeded();
        Assert.Equal((false, true), (sandbox.Database.HasTable("visits"), stats.HasTable("visits")));
    }

    [Theory]
    [InlineData("--supervise true -- echo started", "--supervise=true")]
    [InlineData("--allow-gaps false echo started", "--allow-gaps=false")]
    [InlineData("--allow-drop 3 4 -- echo started", "Repeat --allow-drop")]
    [InlineData("--migrate-command true upgrade-all -- echo started", "Put quotes")]
    public void A_word_that_was_meant_for_a_flag_does_not_become_the_application(string line, string advice)
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Run(["run", .. line.Split(' ')]).NeverStarted(64, advice);
        Assert.Equal("", sandbox.Database.Applied());
    }

    [Theory]
    [InlineData("--allow-gaps true", "")]
    [InlineData("--allow-gaps -- true a", "")]
    [InlineData("--allow-gaps=true echo a -- b", "a -- b\n")]
    public void An_application_may_still_follow_a_flag(string line, string output)
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        Assert.Equal(output, sandbox.Run(["run", .. line.Split(' ')]).Succeeded().Output);
    }

    [Theory]
    [InlineData("DBWRAP_MIGRATION_SERVICES", "DBWRAP_MIGRATION_SERVICES is no setting", "Did you mean DBWRAP_MIGRATION_SERVICE?")]
    [InlineData("dbwrap_table", "dbwrap_table is no setting", "DBWRAP_TABLE?")]
    [InlineData("DBWRAP_TO", "DBWRAP_TO has no effect", "command line")]
    [InlineData("DBWRAP_DIR", "DBWRAP_DIR has no effect", "its own dir")]
    public void A_variable_without_effect_is_named_once(string variable, string warning, string advice)
    {
        using var sandbox = new Sandbox();
        TwoDatabases(sandbox);
        sandbox.Variables[variable] = "Some-Value";
        var supervisor = sandbox.Start("run", "--supervise", "--health-command", "true", "--", "sleep", "600").WaitForLog("healthy");
        var log = supervisor.Send(Signal.Term).Wait().Error;
        Assert.Contains(advice, log);
        Assert.Equal((1, 0), (log.Occurrences(warning), log.Occurrences("Some-Value")));
    }

    [Fact]
    public void Variables_that_have_a_use_are_not_warned_of()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Variables["DBWRAP_MAIN_URL"] = sandbox.Database.Url;
        (sandbox.Variables["DBWRAP_URL_ENV"], sandbox.Variables["DBWRAP_SQLITE_FILE"]) = ("DBWRAP_MAIN_URL", "app.db");
        (sandbox.Variables["DBWRAP_HEALTH_URL"], sandbox.Variables["DBWRAP_EMPTY"]) = ("http://127.0.0.1/", "");
        Assert.DoesNotContain("warning", sandbox.Run("up").Succeeded().Error);
    }

    [Fact]
    public void The_loser_of_two_values_is_named()
    {
        using var sandbox = new Sandbox().CountingMigrations(1).Write("secret", "sqlite:other.db");
        sandbox.Run("up", "--dir", "old", "--dir", "migrations").Succeeded("warning: --dir is given more than once");
        sandbox.Variables["DATABASE_URL_FILE"] = "secret";
        sandbox.Run("up").Succeeded("DATABASE_URL_FILE has no effect, since DATABASE_URL is set too");
        Assert.DoesNotContain("warning", sandbox.Write("secret", sandbox.Database.Url).Run("up").Succeeded().Error);
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("Host=127.0.0.1;Port={port};Databse=shop;Username=postgres;Password={password}", "Did you mean database?")]
    [InlineData("Host=127.0.0.1;Port={port};Catalog=shop;Username=postgres;Password={password}", "names no database")]
    [InlineData("host=127.0.0.1 port={port} dbnmae=shop user=postgres password={password}", "Did you mean dbname?")]
    [InlineData("{url}?sslmod=verify-full", "Did you mean sslmode?")]
    [InlineData("{url}?a=b&amp;sslmode=require", "Did you mean sslmode?")]
    [InlineData("{url}?shema=shop", "Did you mean schema?")]
    [InlineData("Data Source=db;Initial Catalog=shop;Integrated Security=true", "not the URL of")]
    [InlineData("Data Source=tcp:db,1433", "not the URL of")]
    [InlineData("sqlite://app:{password}@db/shop", "not the URL of")]
    [InlineData("sqlite+libsql://shop.invalid", "not the URL of")]
    [InlineData("Data Source=app.db;Password={password}", "encrypted file")]
    public void A_url_that_would_lead_to_another_database_is_refused(string url, string advice)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        sandbox.Variables["DATABASE_URL"] = url.Replace("{url}", sandbox.Database.Url)
            .Replace("{port}", $"{PostgresServer.Shared.Port}")
            .Replace("{password}", PostgresServer.Password);
        sandbox.Run(RunApp()).NeverStarted(64, advice);
        Assert.Empty(Directory.GetFiles(sandbox.Root));
    }

    private static TestDatabase TwoDatabases(Sandbox sandbox, TestDatabase? stats = null, string top = "", string inMain = "")
    {
        stats ??= sandbox.AddDatabase(sandbox.Database.Engine, "stats");
        sandbox
            .Write("main/001_users.sql", "CREATE TABLE users (id integer);")
            .Write("stats/001_visits.sql", "CREATE TABLE visits (id integer);")
            .Write(
                "dbwrap.toml",
                $"{top}\n[databases.main]\ndir = 'main'\n{inMain}\n[databases.stats]\ndir = 'stats'\nurl = '{stats.Url}'"
            );
        return stats;
    }
}
