using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

/// <summary>The small and the read-only disks are mounts in a namespace that ends with the test's shell.</summary>
public class DiskFaultTests
{
    [Fact]
    public void A_full_disk_fails_the_SQLite_migration_and_loses_nothing()
    {
        using var sandbox = new Sandbox().CountingMigrations(3);
        sandbox.Migration("003_step.sql", sandbox.Read("migrations/003_step.sql") + "INSERT INTO t3 VALUES (zeroblob(4000000));");

        var result = InNamespace(
            sandbox,
            """
            mkdir disk && mount -t tmpfs -o size=1m tmpfs disk
            $DBWRAP run --url sqlite:disk/app.db -- echo started; status=$?
            cp disk/app.db* . && exit $status
            """
        );

        result.NeverStarted(70, "003_step.sql", "disk is full");
        sandbox.Database.AssertEachRanOnce(2);
        sandbox.Run(RunApp()).Started();
        sandbox.Database.AssertEachRanOnce(3);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_full_tablespace_fails_the_PostgreSQL_migration_and_loses_nothing()
    {
        using var sandbox = new Sandbox()
            .CountingMigrations(1)
            .Migration(
                "002_big.sql",
                "INSERT INTO runs VALUES (2); CREATE TABLE big TABLESPACE small AS SELECT generate_series(1, 200000);"
            );
        var server = sandbox.Own(PostgresServer.Create());

        var result = InNamespace(
            sandbox,
            $"""
            mkdir disk && mount -t tmpfs -o size=1m,mode=700,uid=$(stat -c %u {server.Folder}) tmpfs disk
            url=$(DBWRAP_TEST_POSTGRES_BIN={PostgresServer.ChosenPrograms} {Repository.PathOf("tests/postgres")} start {server.Folder})
            export DATABASE_URL=$url/postgres
            psql -q "$DATABASE_URL" -c "CREATE TABLESPACE small LOCATION '$PWD/disk'"
            $DBWRAP run -- echo started
            """
        );

        result.NeverStarted(70, "002_big.sql", "No space left");
        TestDatabase.Existing(server, "postgres").AssertEachRanOnce(1);
        Assert.Equal(1, TestDatabase.Existing(server, "postgres").Count("dbwrap_log WHERE outcome = 'failed'"));
    }

    [Fact]
    public void A_read_only_SQLite_file_starts_if_it_is_current_and_says_why_if_not()
    {
        const string script = "mount --bind . . && mount -o remount,ro,bind \"$PWD\" && cd \"$PWD\" && $DBWRAP run -- echo started";
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        InNamespace(sandbox, script).Started();
        InNamespace(sandbox.CountingMigrations(2), script).NeverStarted(69, "read-only");
    }

    [Theory]
    [InlineData(0, "not a database")]
    [InlineData(100, "corrupt")]
    public void A_corrupt_SQLite_file_is_reported_and_left_as_it_is(int offset, string problem)
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        var bytes = File.ReadAllBytes(sandbox.Database.Name);
        bytes.AsSpan(offset, 200).Fill(0xEE);
        File.WriteAllBytes(sandbox.Database.Name, bytes);

        sandbox.CountingMigrations(2).Run(RunApp("--wait-timeout", "200ms")).NeverStarted(69, problem);

        Assert.Equal(bytes, File.ReadAllBytes(sandbox.Database.Name));
    }

    [Fact]
    public async Task A_SQLite_application_that_writes_in_WAL_mode_meanwhile_loses_nothing()
    {
        using var sandbox = new Sandbox().CountingMigrations(40);
        using var application = sandbox.Database.Open("PRAGMA journal_mode = WAL; CREATE TABLE live (id integer)");
        var child = sandbox.Start(RunApp());
        var written = await Task.Factory.StartNew(
            () =>
            {
                var count = 0;
                do
                {
                    application.Execute($"INSERT INTO live VALUES ({++count})");
                } while (!child.HasExited);
                return count;
            },
            TaskCreationOptions.LongRunning
        );

        child.Wait().Started();
        sandbox.Database.AssertEachRanOnce(40);
        Assert.Equal((written, "wal"), (sandbox.Database.Count("live"), sandbox.Database.Text("PRAGMA journal_mode")));
    }

    private static Result InNamespace(Sandbox sandbox, string script) =>
        sandbox.Write("inside.sh", script).StartShell("DBWRAP=$DBWRAP unshare --mount bash inside.sh").Wait();
}
