namespace Wrapper.UnitTests.Linting;

public class SqliteRuleTests
{
    [Theory]
    [InlineData("DROP TABLE [Users]", "drop-table")]
    [InlineData("ALTER TABLE main.`users` DROP COLUMN age", "drop-column")]
    [InlineData("ALTER TABLE 'users' RENAME TO people", "rename-table")]
    [InlineData("ALTER TABLE users RENAME TO people; CREATE VIEW users AS SELECT * FROM people", "rename-table")]
    [InlineData("ALTER TABLE users RENAME age TO years", "rename-column")]
    [InlineData("ALTER TABLE users ADD email TEXT NOT NULL", "add-required-column")]
    [InlineData("ALTER TABLE users ADD email TEXT NOT NULL DEFAULT '' CHECK (email <> 'x')", "")]
    [InlineData("CREATE INDEX i ON users (name); DROP INDEX j; VACUUM; REINDEX", "")]
    [InlineData("CREATE TRIGGER t AFTER INSERT ON users BEGIN DELETE FROM users; END", "")]
    public void Only_what_breaks_the_previous_release_is_reported(string sql, string rules) => Assert.Equal(rules, LintRun.Sqlite(sql));

    [Theory]
    [InlineData("id INTEGER NOT NULL, name TEXT, age BIGINT, role TEXT, extra, PRIMARY KEY (id)", "")]
    [InlineData("id INTEGER PRIMARY KEY, name TEXT, role TEXT", "drop-column")]
    [InlineData("id INTEGER PRIMARY KEY, name TEXT, age TEXT, role TEXT", "change-type")]
    [InlineData("id INTEGER PRIMARY KEY, name TEXT NOT NULL, age INT, role TEXT", "set-not-null")]
    [InlineData("id INTEGER PRIMARY KEY, name TEXT, age INT, role TEXT NOT NULL", "drop-default")]
    [InlineData("id INTEGER PRIMARY KEY, name TEXT, age INT, role TEXT, email TEXT NOT NULL", "add-required-column")]
    public void A_rebuild_is_judged_by_what_it_changes(string columns, string rules)
    {
        Assert.Equal(
            rules,
            LintRun.Sqlite(
                $"CREATE TABLE t ({columns}); INSERT INTO t (id) SELECT id FROM users; DROP TABLE users; ALTER TABLE t RENAME TO users"
            )
        );
        Assert.Equal(
            rules,
            LintRun.Sqlite(
                $"ALTER TABLE users RENAME TO old; CREATE TABLE users ({columns}); INSERT INTO users (id) SELECT id FROM old; DROP TABLE old"
            )
        );
    }

    [Fact]
    public void A_rebuild_that_forgets_the_rows_is_a_drop() =>
        Assert.Equal("drop-table", LintRun.Sqlite("CREATE TABLE next (id); DROP TABLE users; ALTER TABLE next RENAME TO users"));
}
