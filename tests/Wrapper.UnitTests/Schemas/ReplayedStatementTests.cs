using Wrapper.Migrations.Sql;
using Wrapper.Postgres.Syntax;

namespace Wrapper.UnitTests.Schemas;

/// <summary>
/// Tests which statements are skipped when migrations are replayed in a scratch database, which is a temporary database on the same
/// PostgreSQL server. A statement that changes the whole server would affect the live database too.
/// </summary>
public sealed class ReplayedStatementTests
{
    [Theory]
    [InlineData("ALTER ROLE app PASSWORD 'first'", true)]
    [InlineData("create user known", true)]
    [InlineData("GRANT admins TO app", true)]
    [InlineData("REVOKE ALL ON DATABASE shop FROM app", true)]
    [InlineData("COMMENT ON DATABASE shop IS ''", true)]
    [InlineData("ALTER SYSTEM SET work_mem = 1", true)]
    [InlineData("CREATE ROLE unknown", false)]
    [InlineData("GRANT SELECT ON users TO app", false)]
    [InlineData("CREATE USER MAPPING FOR app SERVER s", false)]
    [InlineData("ALTER TABLE role OWNER TO app", false)]
    public void A_replay_skips_statements_that_change_more_than_its_database(string sql, bool isSkipped)
    {
        var script = new SqlScript(SourceText.From("1.sql", sql), PostgresSyntax.Instance, [new Statement(0, sql.Length)]);

        var replayedSql = ServerWideStatements.RemoveFrom(script, MayCreateRole).ToString();

        // A skipped statement is replaced by spaces, so that the positions in error messages stay right.
        var expectedSql = isSkipped ? new string(' ', sql.Length) : sql;
        Assert.Equal(expectedSql, replayedSql);
    }

    /// <summary>A replay may create only a role that the server does not have yet.</summary>
    private static bool MayCreateRole(string role) => role == "unknown";
}
