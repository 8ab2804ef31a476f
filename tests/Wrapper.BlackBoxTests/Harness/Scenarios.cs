namespace Wrapper.BlackBoxTests.Harness;

/// <summary>Pieces that many tests of the migrator are built from.</summary>
public static class Scenarios
{
    public const long LockKey = 0x4D49475241544F;

    /// <summary>The command line of <c>run</c> with an application that prints "started".</summary>
    public static string[] RunApp(params string[] flags) => ["run", .. flags, "--", "echo", "started"];

    public static Result Started(this Result result, params string[] logged)
    {
        Assert.Equal("started\n", result.Succeeded(logged).Output);
        return result;
    }

    public static Result NeverStarted(this Result result, int code, params string[] logged)
    {
        Assert.Equal("", result.Exited(code, logged).Output);
        return result;
    }

    /// <summary>Migration 1 creates the table <c>runs</c>, and each one inserts its own number there.</summary>
    public static Sandbox CountingMigrations(this Sandbox sandbox, int count)
    {
        for (var version = 1; version <= count; version++)
        {
            var table = version == 1 ? "runs (version integer)" : $"t{version} (id integer)";
            sandbox.Migration($"{version:000}_step.sql", $"CREATE TABLE {table};\nINSERT INTO runs VALUES ({version});\n");
        }

        return sandbox;
    }

    public static void AssertEachRanOnce(this TestDatabase database, int count)
    {
        var all = string.Join(',', Enumerable.Range(1, count));
        Assert.Equal(all, string.Join(',', database.Rows("SELECT version FROM runs ORDER BY 1")));
        Assert.Equal(all, database.Applied());
    }

    /// <summary>A statement that never ends while the table <c>brake</c>, which this creates, holds its row.</summary>
    public static string Brake(this TestDatabase database)
    {
        database.Execute("CREATE TABLE brake (id integer); INSERT INTO brake VALUES (1)");
        return database.Engine == Engine.Postgres
            ? "SELECT pg_sleep(600) FROM brake;"
            : "WITH RECURSIVE n(i) AS (SELECT 1 FROM brake UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n;";
    }

    public static void ReleaseBrake(this TestDatabase database) => database.Execute("DELETE FROM brake");

    /// <summary>
    /// Returns once the process is inside the statement of <see cref="Brake"/>, in the migration after <paramref name="before"/>.
    /// </summary>
    public static Child WaitAtBrake(this Child child, TestDatabase database, string before = "001")
    {
        child.WaitForLog($"Applied {before}");
        if (database.Engine == Engine.Postgres)
        {
            database.WaitForSession("wait_event = 'PgSleep'");
        }

        return child;
    }

    public static void WaitForSession(this TestDatabase database, string condition) =>
        Eventually.True(() => database.Sessions(condition) > 0);

    public static long Sessions(this TestDatabase database, string condition = "true") =>
        database.Number(
            $"SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'dbwrap%' AND {condition}"
        );

    /// <summary>Holds the migration lock as another migrator would.</summary>
    public static IDisposable HoldLock(this TestDatabase database) =>
        database.Open(database.Engine == Engine.Postgres ? $"SELECT pg_advisory_lock({LockKey})" : "BEGIN IMMEDIATE");

    public static int Occurrences(this string text, string phrase) => text.Split(phrase).Length - 1;
}
