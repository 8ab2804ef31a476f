using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>What stands beside the definitions: switched-off keys, comments, owners and grants.</summary>
[Trait("Engine", "Postgres")]
public sealed class DetailTests
{
    private const string Family = """
        CREATE TABLE parents (id integer PRIMARY KEY); COMMENT ON TABLE parents IS 'ours'; GRANT SELECT ON parents TO pg_monitor;
        CREATE TABLE children (parent integer REFERENCES parents) PARTITION BY LIST (parent);
        CREATE TABLE first PARTITION OF children DEFAULT;
        CREATE TABLE pets (parent integer REFERENCES parents);
        """;

    /// <summary>The constraints that the server of this run can leave unchecked.</summary>
    public static IEnumerable<object[]> Unchecked =>
        new (int Since, string Sql)[] { (12, "CHECK (n > 0) NOT VALID"), (18, "NOT NULL n NOT VALID"), (18, "CHECK (n > 0) NOT ENFORCED") }
            .Where(form => PostgresServer.Shared.Major >= form.Since)
            .Select(form => new object[] { form.Sql });

    [Theory, MemberData(nameof(Unchecked), DisableDiscoveryEnumeration = true)]
    public void A_constraint_that_vouches_for_no_row_is_drift_and_is_put_back_so_where_it_is_expected(string form)
    {
        var strict = string.Join(' ', form.Split(' ')[..^2]);
        using var sandbox = Migrated(
            $"""
            CREATE TABLE strict (n integer); ALTER TABLE strict ADD CONSTRAINT c {strict};
            CREATE TABLE lax (n integer); INSERT INTO lax VALUES (NULL), (0); ALTER TABLE lax ADD CONSTRAINT c {form};
            """
        );
        sandbox.Database.Execute(
            $"ALTER TABLE strict DROP CONSTRAINT c; ALTER TABLE strict ADD CONSTRAINT c {form}; ALTER TABLE lax DROP CONSTRAINT c"
        );

        Assert.Equal(2, sandbox.Drifted().Count);
        sandbox.Mend();
    }

    [Theory]
    [InlineData("ALTER TABLE pets DISABLE TRIGGER ALL", "INSERT INTO pets VALUES (9)")]
    [InlineData("ALTER TABLE first DISABLE TRIGGER ALL", "INSERT INTO children VALUES (9)")]
    [InlineData(
        "ALTER TABLE parents DISABLE TRIGGER ALL",
        "INSERT INTO parents VALUES (1); INSERT INTO pets VALUES (1); DELETE FROM parents"
    )]
    public void A_foreign_key_that_was_switched_off_stops_the_start_and_is_switched_on(string damage, string violation)
    {
        using var sandbox = Migrated(Family);
        sandbox.Database.Execute(damage);

        sandbox.Run("run", "--check-drift", "--", "true").Exited(65, "parent_fkey differs", "DISABLE ON");
        sandbox.Mend();

        Assert.Equal("23503", Assert.Throws<Npgsql.PostgresException>(() => sandbox.Database.Execute(violation)).SqlState);
    }

    [Fact]
    public void A_key_that_the_migrations_leave_switched_off_is_put_back_so()
    {
        using var sandbox = Migrated(Family + "ALTER TABLE pets DISABLE TRIGGER ALL;");
        sandbox.Database.Execute("ALTER TABLE pets ENABLE TRIGGER ALL");

        sandbox.Mend();

        sandbox.Database.Execute("INSERT INTO pets VALUES (9)");
    }

    [Fact]
    public void A_comment_is_drift_and_keeps_no_application_from_starting()
    {
        using var sandbox = Migrated(Family);
        sandbox.Database.Execute("COMMENT ON TABLE parents IS 'theirs'");

        sandbox.Run("run", "--check-drift", "--", "true").Succeeded("do no harm", "public.parents");
        sandbox.Mend();
    }

    [Fact]
    public void The_options_of_a_keys_index_are_drift_and_come_back_with_the_key()
    {
        using var sandbox = Migrated("CREATE TABLE t (a integer PRIMARY KEY WITH (fillfactor = 70), b integer UNIQUE);");
        var before = Witness.Schema(sandbox.Database);
        sandbox.Database.Execute("ALTER TABLE t DROP CONSTRAINT t_pkey; ALTER INDEX t_b_key SET (fillfactor = 50)");

        sandbox.Mend();

        Assert.Equal(before, Witness.Schema(sandbox.Database));
    }

    [Fact]
    public void Grants_and_owners_are_compared_on_request_where_they_were_recorded()
    {
        using var sandbox = Migrated(Family).Described();
        sandbox.Database.Execute("REVOKE SELECT ON parents FROM pg_monitor; ALTER TABLE pets OWNER TO pg_monitor");

        sandbox.Run("drift").Succeeded();
        sandbox.Run("drift", "--expected", "schema.json", "--drift-include", "grants").Succeeded("recorded without grants");
        Assert.Equal(["public.parents"], sandbox.Drifted("--drift-include", "grants"));
        Assert.Equal(["public.pets"], sandbox.Drifted("--drift-include", "owners"));
        sandbox.Run("drift", "--drift-include", "grant").Exited(64, "grants");
        sandbox.Mend("--drift-include", "grants,owners");
    }

    [Fact]
    public void What_a_description_without_details_does_not_hold_is_not_compared()
    {
        using var sandbox = Migrated(Family + "CREATE COLLATION bytes (locale = 'C'); ALTER TABLE pets DISABLE TRIGGER ALL;").Described();

        sandbox.WithoutDetails("schema.json").Run("drift", "--expected", "schema.json").Succeeded();

        // The first release takes each field that it does not know for drift.
        Assert.DoesNotMatch("comment|collations|switched|grants|owner", sandbox.Read("schema.json"));
    }

    private static Sandbox Migrated(string sql)
    {
        var sandbox = new Sandbox(Engine.Postgres).Migration("001_family.sql", sql);
        sandbox.Run("up").Succeeded();
        return sandbox;
    }
}
