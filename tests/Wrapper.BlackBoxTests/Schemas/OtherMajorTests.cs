namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>Holds the major of <c>tests/run --postgres</c> against the system's.</summary>
[Trait("Category", "OtherMajor")]
[Trait("Engine", "Postgres")]
public sealed class OtherMajorTests
{
    private const string PrintedDifferently = """
        CREATE TABLE shifts (
          code text CHECK (code SIMILAR TO '[a-z]+' AND substring(code FROM 1 FOR 1) <> 'x'),
          starts timestamp DEFAULT (now() AT TIME ZONE 'utc'),
          hours integer DEFAULT 8
        );
        CREATE INDEX shifts_code ON shifts (trim(BOTH FROM code));
        CREATE VIEW codes AS SELECT code FROM shifts;
        """;

    [Fact]
    public void What_another_major_prints_differently_is_a_note_and_real_changes_are_still_drift()
    {
        using var sandbox = Shop.Migrated(Engine.Postgres).Migration("002_shifts.sql", PrintedDifferently);
        var other = TestDatabase.Existing(sandbox.Own(PostgresServer.OfSystem()).Start(), "postgres");
        sandbox.Run("up").Succeeded();
        sandbox.Run("up", "--url", other.Url).Succeeded();
        sandbox.Write("schema.json", sandbox.Run("describe", "--json", "--url", other.Url).Succeeded().Output);

        const string View = "SELECT pg_get_viewdef('codes')";
        var report = sandbox.Run("drift", "--expected", "schema.json").Succeeded().Output;
        Assert.Equal(other.Text(View) != sandbox.Database.Text(View), report.Contains("may print the same definition differently"));
        sandbox.Run("drift", "--scratch-url", other.Url).Succeeded();
        sandbox.Run("drift", "--url", other.Url).Succeeded();

        sandbox.Database.Execute(
            """
            ALTER TABLE shifts ALTER hours SET DEFAULT 9, ALTER starts DROP DEFAULT;
            DROP INDEX events_note; CREATE INDEX events_note ON events (id);
            CREATE OR REPLACE FUNCTION twice(t text) RETURNS text IMMUTABLE STRICT LANGUAGE sql AS 'SELECT lower(t)';
            """
        );
        Assert.Equal(
            ["public.events.events_note", "public.shifts.hours", "public.shifts.starts", "public.twice(text)"],
            sandbox.Drifted("--expected", "schema.json")
        );
        sandbox.Mend("--expected", "schema.json");
    }
}
