namespace Wrapper.BlackBoxTests.Packaging.Slow;

[Trait("Category", "System"), Collection(nameof(Packages))]
public sealed class SystemdTests(Guest guest) : IClassFixture<Guest>, IDisposable
{
    private const string Answers = "curl --silent --fail --max-time 60 --output /dev/null http://127.0.0.1:8080/";

    private readonly GuestApplication app = new(guest);

    public void Dispose() => app.Dispose();

    [Fact]
    public void Start_returns_only_once_the_supervised_application_answers()
    {
        guest.Output($"touch /srv/{app.Name}/hold; (set +e; systemctl start {app.Unit("supervise")}; echo $? >/run/started) &>/dev/null &");
        guest.WaitUntil($"journalctl --identifier {app.Name} --grep 'application began'");
        Assert.Equal("1", app.Applied);
        Assert.Equal("activating", app.Property("supervise", "ActiveState"));

        guest.Output($"[[ ! -e /run/started ]]; rm /srv/{app.Name}/hold");
        guest.WaitUntil("[[ -s /run/started ]]");

        Assert.Equal("0", guest.Output($"{Answers}; cat /run/started"));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("supervise")]
    [InlineData("migrate")]
    public void A_broken_migration_fails_the_start_and_the_status_says_why(string kind)
    {
        app.Migration("002_broken.sql", "UPDATE users SET mail = 1;");

        guest.Run($"systemctl start {app.Unit(kind)}").Exited(1);

        AssertFailedForGood(kind);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void In_exec_mode_a_broken_migration_fails_the_unit()
    {
        app.Migration("002_broken.sql", "UPDATE users SET mail = 1;");

        guest.Output($"systemctl start {app.Unit("exec")}");
        guest.WaitUntil($"systemctl is-failed {app.Unit("exec")}");

        AssertFailedForGood("exec");
    }

    [Theory]
    [InlineData("supervise")]
    [InlineData("migrate")]
    public void A_migration_that_outlasts_the_start_timeout_survives(string kind)
    {
        app.Migration("002_slow.sql", "SELECT pg_sleep(45);");
        app.Override(kind, "[Service]\nTimeoutStartSec=30s");

        guest.Output($"systemctl start {app.Unit(kind)}");

        Assert.Equal("1,2", app.Applied);
        Assert.Equal("0", app.Property(kind, "NRestarts"));
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("supervise", "dbwrap")]
    [InlineData("exec", "python3")]
    public void The_application_runs_unprivileged_without_the_URL_in_its_environment_and_stops_cleanly(string kind, string mainProcess)
    {
        guest.Output($"systemctl start {app.Unit(kind)}");
        guest.WaitUntil(Answers);
        var process = guest.Output($"cat /proc/{app.Property(kind, "MainPID")}/{{status,environ}}");
        Assert.Matches($@"(?s)^Name:\t{mainProcess}\n.*\nUid:\t[1-9].*\nCapBnd:\t0+\n.*\nSeccomp:\t2\n", process);
        Assert.DoesNotContain(PostgresServer.Password, process, StringComparison.Ordinal);

        guest.Output($"systemctl stop {app.Unit(kind)}");

        Assert.Equal("inactive", app.Property(kind, "ActiveState"));
        Assert.Single(app.Journal.Split('\n'), line => line.EndsWith("cleaned up", StringComparison.Ordinal));
        Assert.DoesNotMatch("Killing|timed out|Failed|remains running", guest.Output($"journalctl --unit {app.Unit(kind)}"));
    }

    [Theory]
    [InlineData("supervise")]
    [InlineData("exec")]
    [InlineData("migrate")]
    public void A_stop_in_the_middle_of_a_migration_rolls_it_back(string kind)
    {
        app.Migration("002_slow.sql", "SELECT pg_sleep(600);");
        guest.Output($"systemctl start --no-block {app.Unit(kind)}");
        guest.WaitUntil(
            $"[[ $(psql \"$(</etc/dbwrap/{app.Name}.url)\" -Atc \"SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'\") ]]"
        );

        guest.Output($"systemctl stop {app.Unit(kind)}");

        Assert.Equal("1", app.Applied);
        Assert.Equal(kind == "migrate" ? "failed" : "inactive", app.Property(kind, "ActiveState"));
    }

    [Fact]
    public void An_application_that_hangs_is_started_again()
    {
        guest.Output($"systemctl start {app.Unit("supervise")}");
        var main = app.Property("supervise", "MainPID");
        var ready = app.Property("supervise", "WatchdogTimestampMonotonic");
        guest.WaitUntil($"(($(systemctl show --value --property WatchdogTimestampMonotonic {app.Unit("supervise")}) > {ready}))");
        Assert.Equal(main, app.Property("supervise", "MainPID"));

        guest.Output($"kill -STOP $(cat /proc/{main}/task/*/children)");

        guest.WaitUntil($"[[ $(systemctl show --value --property NRestarts {app.Unit("supervise")}) == 1 ]] && {Answers}");
    }

    [Fact]
    public void A_database_that_is_late_is_retried()
    {
        app.Override("supervise", "[Service]\nEnvironment=DBWRAP_WAIT_TIMEOUT=1s");
        guest.Output("systemctl stop postgresql 'postgresql@*'");
        var start = guest.Run($"systemctl start {app.Unit("supervise")}");
        guest.Output("systemctl start postgresql");

        start.Exited(1);
        guest.WaitUntil(Answers);
    }

    [Fact]
    public void A_unit_that_requires_the_migration_starts_after_it_and_not_if_it_fails()
    {
        app.Write(
            $"/etc/systemd/system/{app.Name}.service",
            $"""
            [Unit]
            Requires={app.Unit("migrate")}.service
            After={app.Unit("migrate")}.service

            [Service]
            Type=oneshot
            ExecStart=sh -c 'psql "$$(cat /etc/dbwrap/{app.Name}.url)" -Atc "SELECT count(*) FROM users" >>/run/{app.Name}.counts'
            """
        );
        guest.Output($"systemctl start {app.Name}");

        app.Migration("002_broken.sql", "UPDATE users SET mail = 1;");
        guest.Run($"systemctl start {app.Name}").Exited(1, "dependency");

        Assert.Equal("0", guest.Output($"cat /run/{app.Name}.counts"));
    }

    [Fact]
    public void The_units_of_one_name_share_a_SQLite_file_in_the_state_folder()
    {
        app.Write($"/etc/dbwrap/{app.Name}.url", $"sqlite:/var/lib/dbwrap/{app.Name}/app.db");
        guest.Output($"systemctl start {app.Unit("migrate")}");
        app.Migration("002_user.sql", "INSERT INTO users VALUES (1);");

        guest.Output($"systemctl start {app.Unit("supervise")}");

        guest.Output($"cd /srv/{app.Name}; dbwrap status --check --url-file /etc/dbwrap/{app.Name}.url");
    }

    [Fact]
    public void The_package_is_removed_without_a_trace_and_installs_again()
    {
        var left = guest.Output(
            """
            dpkg --verify dbwrap
            dpkg --purge dbwrap >/dev/null
            find /usr -name '*dbwrap*'
            dpkg --install /mnt/dbwrap.deb >/dev/null
            """
        );

        Assert.Empty(left);
    }

    private void AssertFailedForGood(string kind)
    {
        var status = guest.Run($"journalctl --sync; systemctl status --full {app.Unit(kind)}").Output;

        // A unit that is about to be started again is "activating".
        Assert.Contains("Active: failed", status, StringComparison.Ordinal);
        Assert.Contains("status=70", status, StringComparison.Ordinal);
        Assert.Matches("002_broken.sql:1:18: column \"mail\"", status);
        Assert.DoesNotContain("application began", app.Journal, StringComparison.Ordinal);
        Assert.DoesNotContain(PostgresServer.Password, app.Journal, StringComparison.Ordinal);
    }
}
