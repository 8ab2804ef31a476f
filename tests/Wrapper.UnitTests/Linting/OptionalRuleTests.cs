using Wrapper.Schemas.Linting;

namespace Wrapper.UnitTests.Linting;

public sealed class OptionalRuleTests
{
    private const string Schema = """
        CREATE TABLE users (id int PRIMARY KEY, name text NOT NULL, age int, CONSTRAINT known CHECK (age IS NOT NULL));
        """;

    [Theory]
    [InlineData("ALTER TABLE users DROP CONSTRAINT users_pkey", "drop-constraint")]
    [InlineData("DO $$ BEGIN ALTER TABLE users DROP CONSTRAINT IF EXISTS known; END $$", "drop-constraint")]
    [InlineData("ALTER TABLE users DROP CONSTRAINT known, ADD CONSTRAINT known CHECK (age > 0) NOT VALID", "")]
    [InlineData("ALTER TABLE users ALTER age SET NOT NULL, DROP CONSTRAINT known", "")]
    [InlineData("ALTER TABLE users ADD CONSTRAINT brief CHECK (true) NOT VALID; ALTER TABLE users DROP CONSTRAINT brief", "")]
    [InlineData("ALTER TABLE users ALTER name DROP NOT NULL", "drop-not-null")]
    [InlineData("ALTER TABLE elsewhere ALTER name DROP NOT NULL", "drop-not-null")]
    [InlineData("ALTER TABLE users ALTER age DROP NOT NULL", "")]
    [InlineData("CREATE TABLE t (a int NOT NULL); ALTER TABLE t ALTER a DROP NOT NULL; UPDATE t SET a = 1; DELETE FROM t", "")]
    [InlineData("DELETE FROM ONLY public.users", "delete-all")]
    [InlineData("DELETE FROM users WHERE true", "delete-all")]
    [InlineData("DELETE FROM users WHERE true AND id = 1", "")]
    [InlineData("UPDATE users SET age = (SELECT 1 WHERE id = 2)", "update-all")]
    [InlineData("UPDATE users SET age = 1 WHERE age IS NULL", "")]
    [InlineData("WITH gone AS (DELETE FROM users RETURNING id) UPDATE other SET n = 1 WHERE id IN (TABLE gone)", "delete-all")]
    [InlineData("WITH one AS (SELECT 1 FROM users WHERE (id = 1) FOR UPDATE) UPDATE users SET age = 1", "update-all")]
    [InlineData("INSERT INTO users VALUES (1) ON CONFLICT (id) DO UPDATE SET age = 1", "")]
    [InlineData(
        "DO $$ BEGIN UPDATE users SET age = 1; INSERT INTO users VALUES (1) ON CONFLICT (id) DO UPDATE SET age = 1; END $$",
        "update-all"
    )]
    [InlineData("DO $$ BEGIN MERGE INTO users USING other ON true WHEN MATCHED THEN UPDATE SET age = 1; END $$", "")]
    [InlineData("DELETE FROM users; -- dbwrap: lint-ignore delete-all", "")]
    public void They_find_what_the_previous_release_counts_on_and_only_on_request(string sql, string rules)
    {
        Assert.Equal(rules, Found("postgres", sql, LintRuleNames.Optional));
        Assert.Equal("", Found("postgres", sql, []));
    }

    [Theory]
    [InlineData("UPDATE OR IGNORE users SET age = 1", "update-all")]
    [InlineData(
        """
        CREATE TABLE copy (id int PRIMARY KEY, name text, age int); INSERT INTO copy SELECT * FROM users;
        DROP TABLE users; ALTER TABLE copy RENAME TO users
        """,
        "drop-not-null"
    )]
    public void They_know_SQLites_ways(string sql, string rules) => Assert.Equal(rules, Found("sqlite", sql, LintRuleNames.Optional));

    private static string Found(string engine, string sql, IReadOnlyList<string> enabled)
    {
        var linter = new Linter(LintRun.EngineNamed(engine).LintRules, []) { Enabled = enabled };
        var report = linter.Check([LintRun.Migration(1, Schema), LintRun.Migration(2, sql)], _ => true);
        return string.Join(' ', report.Findings.Select(finding => finding.Rule));
    }
}
