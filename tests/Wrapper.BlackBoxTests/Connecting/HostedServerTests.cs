using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Connecting;

/// <summary>What a provider's server is like: few rights, limits on the login, standbys and small pools.</summary>
[Trait("Engine", "Postgres")]
public class HostedServerTests
{
    [Fact]
    public void A_login_without_public_and_without_createdb_works_in_its_own_schema()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(2);
        var login = sandbox.Login();
        sandbox.Database.Execute($"REVOKE ALL ON SCHEMA public FROM PUBLIC; CREATE SCHEMA shop AUTHORIZATION {login.Name}");
        sandbox.Run(RunApp("--url", $"{login.Url}_absent", "--create-database")).NeverStarted(69, "permission denied to create database");
        Assert.NotEqual(0, sandbox.Run(RunApp("--url", login.Url)).ExitCode);

        sandbox.Variables["DATABASE_URL"] = $"{login.Url}?schema=shop";
        sandbox.Run(RunApp("--create-database")).Started();
        sandbox.Run(RunApp()).Started("up to date");
        sandbox.Run("drift", "--scratch-url", sandbox.AddDatabase(Engine.Postgres, "scratch").Url + "?schema=shop").Succeeded();
        Assert.Equal(2, sandbox.Database.Count("shop.runs"));
    }

    [Fact]
    public void A_second_application_with_its_own_login_is_told_how_to_share_the_journal()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1).Write("other/001_notes.sql", "CREATE TABLE notes (id int);");
        var (first, second) = (sandbox.Login(), sandbox.Login());
        sandbox.Database.Execute($"GRANT ALL ON SCHEMA public TO {first.Name}, {second.Name}");
        sandbox.Run(RunApp("--url", first.Url)).Started();

        var run = RunApp("--url", second.Url, "--dir", "other", "--table", "other_history");
        sandbox.Database.Execute(sandbox.Run(run).NeverStarted(70, "permission denied for table dbwrap_log").AdvisedSql());
        sandbox.Run(run).Started();
    }

    [Fact]
    public void Logins_can_rotate_where_a_callback_sets_the_role_that_owns_all()
    {
        using var sandbox = new Sandbox(Engine.Postgres);
        var owner = sandbox.Login();
        sandbox.Database.Execute($"GRANT ALL ON SCHEMA public TO {owner.Name}");
        sandbox.Migration("afterConnect.sql", $"SET ROLE {owner.Name};");
        foreach (var version in (int[])[1, 2])
        {
            sandbox.Migration($"V{version}__table.sql", $"CREATE TABLE t{version} (id integer);");
            sandbox.Run(RunApp("--url", sandbox.Login($"IN ROLE {owner.Name}").Url)).Started();
        }

        Assert.Equal(owner.Name, sandbox.Database.Text("SELECT DISTINCT tableowner FROM pg_tables WHERE schemaname = 'public'"));
    }

    [Fact]
    public void Row_level_security_on_every_table_makes_nothing_run_twice()
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(1);
        var owner = sandbox.Login();
        sandbox.Database.Execute($"GRANT ALL ON SCHEMA public TO {owner.Name}");
        sandbox.Run(RunApp("--url", owner.Url)).Started();
        foreach (var table in sandbox.Database.Rows("SELECT tablename FROM pg_tables WHERE schemaname = 'public'"))
        {
            sandbox.Database.Execute($"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY");
        }

        sandbox.CountingMigrations(2).Run(RunApp("--url", owner.Url)).Started();
        sandbox.Database.AssertEachRanOnce(2);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("transaction")]
    [InlineData("session")]
    public void The_logins_timeouts_do_not_end_the_session_that_holds_the_lock_for_a_command(string? poolMode)
    {
        using var sandbox = new Sandbox(Engine.Postgres);
        foreach (var timeout in sandbox.Database.Rows("SELECT name FROM pg_settings WHERE name ~ '^(idle_in.*|transaction)_timeout$'"))
        {
            sandbox.Database.Execute($"ALTER ROLE postgres IN DATABASE {sandbox.Database.Name} SET {timeout} = '400ms'");
        }

        var url = poolMode is null ? sandbox.Database.Url : $"{PgBouncer.Start(sandbox, poolMode, size: 1)}?pool_mode={poolMode}";
        sandbox.Run(RunApp("--url", url, "--migrate-command", "sh -c 'echo ran >> runs; sleep 2'")).Started();
        Assert.Equal("ran\n", sandbox.Read("runs"));
    }

    [Theory]
    [InlineData("transaction")]
    [InlineData("session")]
    public void Waiting_roles_and_other_migrators_leave_a_pool_of_one_to_the_migrator(string mode)
    {
        using var sandbox = new Sandbox(Engine.Postgres).CountingMigrations(5);
        sandbox.Variables["DATABASE_URL"] = PgBouncer.Start(sandbox, mode, size: 1);
        sandbox.Variables["MIGRATION_SERVICE"] = "admin";
        var waiters = Enumerable.Range(0, 3).Select(_ => sandbox.Start(RunApp("--service", "web")).WaitForLog("to apply")).ToList();
        var migrators = Enumerable.Range(0, 2).Select(_ => sandbox.Start(RunApp("--service", "admin"))).ToList();

        Assert.All(migrators.Concat(waiters), process => process.Wait().Started());
        sandbox.Database.AssertEachRanOnce(5);
    }

    [Fact]
    public void A_slow_migration_is_not_cut_off_because_the_pool_has_no_place_for_a_second_connection()
    {
        // Long enough for three questions to the server to go unanswered.
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_slow.sql", "SELECT pg_sleep(45);");
        var migrator = sandbox.Start("up", "--url", $"{PgBouncer.Start(sandbox, "session", size: 1)}?pool_mode=session");
        Assert.DoesNotContain("Lost the connection", migrator.Wait(TimeSpan.FromMinutes(2)).Succeeded().Error);
    }

    [Fact]
    public void A_standby_that_is_promoted_late_is_waited_for()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        var standby = sandbox.Own(sandbox.Own(PostgresServer.Create()).Start().Standby()).Start();
        var database = TestDatabase.Existing(standby, "postgres");

        // Longer than a refusal is put up with.
        var migrator = sandbox.Start(RunApp("--url", database.Url, "--log-level", "debug")).WaitForLog("Attempt 13 to connect");
        database.Execute("SELECT pg_promote()");

        migrator.Wait().Started("is a read-only replica");
        database.AssertEachRanOnce(1);
    }

    [Fact]
    public void Target_session_attrs_picks_the_server_that_psql_picks()
    {
        using var sandbox = new Sandbox();
        var primary = sandbox.Own(PostgresServer.Create()).Start();
        var (standby, frozen) = (sandbox.Own(primary.Standby()).Start(), sandbox.Own(PostgresServer.Create()).Start());
        TestDatabase.Existing(frozen, "postgres").Execute("ALTER DATABASE postgres SET default_transaction_read_only = on");
        var cases =
            from servers in (PostgresServer[][])[[primary], [standby], [frozen], [frozen, standby, primary], [primary, frozen, standby]]
            from kind in (string[])["any", "read-write", "read-only", "primary", "standby", "prefer-standby"]
            let hosts = string.Join(',', servers.Select(server => $"127.0.0.1:{server.Port}"))
            select (Servers: servers, Url: $"postgres://postgres:{PostgresServer.Password}@{hosts}/postgres?target_session_attrs={kind}");

        Assert.All(cases, trial =>
        {
            var psql = sandbox.StartProgram("psql", "-XAtc", "SHOW port", trial.Url).Wait().Output.Trim();

            // The schema is nowhere, so it stays connected to the one that it has picked.
            var name = $"pick{Guid.NewGuid():N}";
            using var waiter = sandbox.Start("wait", "--schema", "--require", "1", "--url", $"{trial.Url}&application_name={name}");
            waiter.WaitForLog("Waiting for");
            var picked = waiter.Error.Contains("Waiting for the database", StringComparison.Ordinal) ? [] : trial.Servers;
            Eventually.True(() => psql == string.Concat(picked.Where(server => IsAt(server, name)).Select(server => server.Port)));
        });

        static bool IsAt(PostgresServer server, string name) =>
            TestDatabase.Existing(server, "postgres").Count($"pg_stat_activity WHERE application_name = '{name}'") > 0;
    }
}
