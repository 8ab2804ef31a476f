using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>Databases that nobody has changed, in the surroundings that operators give them.</summary>
public sealed class FalseDriftTests
{
    private const string Items = "CREATE TABLE items (id serial PRIMARY KEY, name text);";

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("CREATE SCHEMA app; ALTER DATABASE {0} SET search_path = app", Items)]
    [InlineData("CREATE SCHEMA app; DROP SCHEMA public; ALTER DATABASE {0} SET search_path = app", Items)]
    [InlineData("CREATE SCHEMA \"My App\"; ALTER ROLE postgres IN DATABASE {0} SET search_path = \"My App\", public", Items)]
    [InlineData("CREATE SCHEMA postgres; GRANT USAGE ON SCHEMA postgres TO pg_monitor", Items + "CREATE TABLE public.shared (a int);")]
    [InlineData("ALTER DATABASE {0} SET search_path = app, public", Items + "CREATE SCHEMA app; CREATE TABLE later (a int);")]
    [InlineData("CREATE EXTENSION citext; CREATE EXTENSION hstore", "-- CREATE EXTENSION citext;\nCREATE TABLE t (a citext);")]
    [InlineData(
        "CREATE SCHEMA tools; CREATE EXTENSION citext SCHEMA tools; ALTER DATABASE {0} SET search_path = public, tools",
        "CREATE EXTENSION IF NOT EXISTS citext; CREATE TABLE t (a citext);"
    )]
    [InlineData("CREATE SCHEMA auth; CREATE TABLE auth.users (id serial)", Items)]
    [InlineData("CREATE PUBLICATION everything FOR ALL TABLES; CREATE CAST (text AS integer) WITH INOUT", Items)]
    [InlineData(
        "CREATE SCHEMA host; CREATE FUNCTION host.noted() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END';"
            + "CREATE EVENT TRIGGER noted ON ddl_command_end EXECUTE FUNCTION host.noted()",
        Items
    )]
    [InlineData(
        "ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT, UPDATE ON TABLES TO pg_monitor;"
            + "ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC",
        Items + "CREATE FUNCTION one() RETURNS integer LANGUAGE sql AS 'SELECT 1';"
    )]
    [InlineData("ALTER DATABASE {0} SET timezone = 'Asia/Tokyo'", "CREATE TABLE t (a timestamptz DEFAULT '2020-01-01');")]
    [InlineData("SELECT", "CREATE TABLE t (a timestamptz DEFAULT 'now()', b time DEFAULT 'now', CHECK (a >= 'now'));")]
    public void What_the_migrations_found_is_no_drift_and_a_change_still_is(string before, string migration)
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_first.sql", migration);
        sandbox.Database.Execute(before.Replace("{0}", sandbox.Database.Name, StringComparison.Ordinal));
        sandbox.Run("up").Succeeded();

        sandbox.Run("release", "1").Succeeded();
        sandbox.Run("drift", "--release", "1").Succeeded();
        sandbox.Run("drift", "--drift-include", "grants,owners").Succeeded();
        sandbox.Run("drift", "--scratch-url", $"{PostgresServer.Shared.Url}/postgres").Succeeded();

        sandbox.Database.Execute("CREATE TABLE by_hand (a integer)");
        Assert.EndsWith("by_hand", Assert.Single(sandbox.Drifted()));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_date_that_was_today_is_no_drift_on_another_day_unless_the_migration_names_it()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration(
            "001_t.sql",
            "CREATE TABLE t (a date DEFAULT 'today', b date DEFAULT '2020-01-01');"
        );
        sandbox.Run("up").Succeeded();

        sandbox.Database.Execute("ALTER TABLE t ALTER a SET DEFAULT '2021-05-05', ALTER b SET DEFAULT '2021-05-05'");

        Assert.Equal(["public.t.b"], sandbox.Drifted());
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData(true)]
    [InlineData(false)]
    public void A_release_serves_an_installation_in_another_schema_beside_a_neighbour(bool hasDetails)
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_shop.sql", Shop.Postgres.Replace("public.accounts", "accounts"));
        var customer = sandbox.AddDatabase(Engine.Postgres, "customer");
        var tenant = $"{customer.Url}?schema=tenant";
        sandbox.Run("release", "1").Succeeded();
        sandbox.Run("up", "--url", tenant).Succeeded();
        sandbox.Write("other/001_theirs.sql", "CREATE TABLE accounts (a integer); CREATE TABLE theirs (a integer);");
        sandbox.Run("up", "--url", $"{customer.Url}?schema=neighbour", "--dir", "other").Succeeded();
        sandbox.Migration("002_more.sql", "ALTER TABLE orders ADD note text;").Run("release", "2").Succeeded();
        if (!hasDetails)
        {
            sandbox.WithoutDetails("migrations/dbwrap-release-1.json").WithoutDetails("migrations/dbwrap-release-2.json");
        }

        sandbox.Run("upgrade", "--url", tenant).Succeeded("No drift");

        customer.Execute("DROP VIEW tenant.open_orders CASCADE");
        Assert.Equal(["tenant.busy", "tenant.open_orders"], sandbox.Drifted("--release", "2", "--url", tenant));
        sandbox.RunScript(customer, sandbox.Run("drift", "--release", "2", "--url", tenant, "--sql").Output).Succeeded();
        sandbox.Run("drift", "--url", tenant).Succeeded();
    }

    [Theory]
    [InlineData(Engine.Sqlite, "CREATE TABLE _litestream_seq (id integer PRIMARY KEY); CREATE TABLE _litestream_lock (id integer)")]
    [InlineData(Engine.Postgres, "CREATE SCHEMA pgbouncer; CREATE FUNCTION pgbouncer.get_auth() RETURNS int LANGUAGE sql AS 'SELECT 1'")]
    [InlineData(Engine.Postgres, "CREATE EXTENSION pg_stat_statements; CREATE TABLE django_migrations (id serial)")]
    public void What_well_known_programs_keep_is_left_alone(Engine engine, string theirs)
    {
        using var sandbox = new Sandbox(engine).Migration("001_items.sql", Items);
        sandbox.Run("up").Succeeded();

        sandbox.Database.Execute(theirs);

        sandbox.Run("run", "--check-drift", "--", "true").Succeeded("No drift");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void What_is_ignored_keeps_the_schema_and_the_type_that_it_needs()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_items.sql", Items);
        sandbox.Run("up").Succeeded();

        sandbox.Database.Execute("CREATE SCHEMA reports; CREATE TYPE kind AS ENUM ('a'); CREATE TABLE reports.daily (id serial, k kind)");

        sandbox.Run("drift", "--drift-ignore", "reports.daily").Succeeded();
    }

    [Fact]
    public void The_schema_that_SQLites_shell_prints_serves_as_a_first_migration()
    {
        using var sandbox = new Sandbox();
        sandbox.Database.Execute("CREATE TABLE t (id integer PRIMARY KEY AUTOINCREMENT, a UNIQUE); INSERT INTO t (a) VALUES (1); ANALYZE");
        sandbox.Migration("001_adopted.sql", Child.Run("sqlite3", sandbox.Database.Name, ".schema"));
        sandbox.Run("baseline", "--version", "1").Succeeded();

        sandbox.Run("up", "--url", sandbox.AddDatabase(Engine.Sqlite, "fresh").Url).Succeeded();
        sandbox.Run("drift").Succeeded();
    }
}
