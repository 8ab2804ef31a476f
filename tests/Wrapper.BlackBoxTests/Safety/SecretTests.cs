using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

public class SecretTests
{
    private const string Secret = "Made-Up-9f3Kq";
    private const string Keys = "CREATE TABLE keys (value text PRIMARY KEY);";

    [Theory, BothEngines]
    public void A_value_that_goose_substitutes_is_shown_by_its_name(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration(
            "001_keys.sql",
            $"-- +goose Up\n-- +goose ENVSUB ON\n{Keys}\nINSERT INTO keys VALUES ('${{STRIPE}}'), ('$STRIPE');"
        );
        sandbox.Variables["STRIPE"] = string.Concat(Enumerable.Repeat(Secret, 20));
        AssertKept(sandbox, sandbox.Run("up", "--log-format", "json").Exited(70, "VALUES ('${STRIPE}"));
    }

    [Theory, BothEngines]
    public void A_placeholder_that_may_be_secret_is_shown_by_its_name_and_a_tables_name_as_it_is(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration("V1__keys.sql", "INSERT INTO ${table} VALUES ('${key}', '${admin_password}');");
        (sandbox.Variables["FLYWAY_PLACEHOLDERS_KEY"], sandbox.Variables["FLYWAY_PLACEHOLDERS_TABLE"]) = (Secret, "tenant_42");
        var result = sandbox.Run("up", "--placeholder", "admin_password=hunter");
        AssertKept(sandbox, result.Exited(70, "INSERT INTO tenant_42 VALUES ('"), "hunter");
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData($"CREATE ROLE postgres LOGIN PASSWORD '{Secret}';")]
    [InlineData($"CREATE ROLE reports LOGIN PASSWORD \"{Secret}\";")]
    [InlineData($"CREATE ROLE reports LOGIN PASSWORD\n'{Secret}' nonsense;")]
    [InlineData($"DO $$ BEGIN EXECUTE 'CREATE ROLE postgres PASSWORD ''{Secret}'''; END $$;")]
    [InlineData($"CREATE USER MAPPING FOR PUBLIC SERVER absent OPTIONS (user 'a', password '{Secret}');")]
    [InlineData($"SELECT absent('host=db password={Secret} dbname=shop');")]
    [InlineData($"-- dbwrap: privileged\nCREATE ROLE reports PASSWORD '{Secret}';")]
    public void A_password_that_is_written_in_SQL_is_masked(string sql)
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_role.sql", sql);
        var login = sandbox.Login();
        sandbox.Database.Execute($"GRANT ALL ON SCHEMA public TO {login.Name}");
        AssertKept(sandbox, sandbox.Run("up", "--url", login.Url).Exited(70, "***"));
    }

    [Theory, BothEngines]
    public void What_a_script_prints_of_the_environments_secrets_is_masked(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Write("migrations/001_env.sh", "#!/bin/sh\necho $A $B $C $D; exit 1", executable: true);
        sandbox.Variables["A"] = sandbox.Variables["PGPASSWORD"] = Secret + "a";
        sandbox.Variables["B"] = sandbox.Variables["STRIPE_API_KEY"] = Secret + "b";
        (sandbox.Variables["C"], sandbox.Variables["D"]) = ($"redis://:{Secret}c@cache/0", $"Host=db;Pwd={Secret}d;");
        AssertKept(sandbox, sandbox.Run("up").Exited(70, "*** *** redis://:***@cache/0 Host=db;Pwd=***;"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_raw_password_in_the_query_may_look_like_the_end_of_a_url()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var (login, server) = (sandbox.Login("SUPERUSER"), $"127.0.0.1:{PostgresServer.Shared.Port}");
        sandbox.Database.Execute($"ALTER ROLE {login.Name} PASSWORD 'Ab1@{server}/{Secret}'");
        var url = $"jdbc:postgresql://{server}/{sandbox.Database.Name}?user={login.Name}&password=Ab1@{server}/{Secret}";
        AssertKept(sandbox, sandbox.Run(RunApp("--log-level", "debug", "--url", url)).Started());
    }

    [Theory]
    [InlineData("--url-file", $"host=db password={Secret}")]
    [InlineData("--database", $"Host=db;Password=\"a {Secret}\"")]
    [InlineData("--wait-timeout", $"jdbc:postgresql://db/shop?sslpassword={Secret}")]
    public void A_connection_string_in_the_wrong_setting_is_masked(string flag, string value)
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        Assert.DoesNotContain(Secret, sandbox.Run("up", flag, value).Exited(64, "***").Error);
    }

    private static void AssertKept(Sandbox sandbox, Result result, string other = Secret)
    {
        var stored = string.Join('\n', sandbox.Database.Rows("SELECT error, detail FROM dbwrap_log"));
        Assert.All([Secret[..6], Secret[^5..], other], piece => Assert.DoesNotContain(piece, result.Output + result.Error + stored));
    }
}
