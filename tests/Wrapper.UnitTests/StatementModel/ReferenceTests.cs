using static Wrapper.UnitTests.StatementModel.Scripts;

namespace Wrapper.UnitTests.StatementModel;

/// <summary>Which names a script refers to, and which it may refer to through a string.</summary>
public class ReferenceTests
{
    [Theory]
    [InlineData("UPDATE größe SET a = 1", "größe")]
    [InlineData("UPDATE \"order items\" SET a = 1", "order items")]
    [InlineData("SELECT 1 FROM app.USERS", "users")]
    [InlineData("DELETE FROM \"a\"\"b\"", "a\"b")]
    public void Identifiers_count_in_any_spelling(string sql, string name) =>
        Assert.All(BothEngines, engine => Assert.True(Split(engine, sql).References.RefersTo(name)));

    [Theory]
    [InlineData("SELECT 1 -- users\n/* users */ + 1")]
    [InlineData("INSERT INTO log VALUES ('users'), ('users')")]
    [InlineData("UPDATE log SET line = 'users' WHERE line IN ('users')")]
    [InlineData("CREATE TABLE log (line text DEFAULT 'users')")]
    [InlineData("SELECT * FROM old_users, usersé")]
    public void Comments_data_and_longer_names_do_not_count(string sql) =>
        Assert.All(BothEngines, engine => Assert.False(Split(engine, sql).References.MayReferTo("users")));

    [Theory]
    [InlineData("DO $$ BEGIN UPDATE größe SET a = 1; END $$", "größe")]
    [InlineData("DO $$ BEGIN EXECUTE 'DROP TABLE \"order items\"'; END $$", "order items")]
    [InlineData("CREATE FUNCTION f() RETURNS int AS 'SELECT 1 FROM Users'", "users")]
    [InlineData("SELECT create_hypertable('users', 'born')", "users")]
    [InlineData("SELECT 'users'::regclass", "users")]
    public void Strings_that_may_be_code_count_only_weakly(string sql, string name)
    {
        var references = Split(OnPostgres, sql).References;

        Assert.True(references.MayReferTo(name));
        Assert.False(references.RefersTo(name));
    }

    [Fact]
    public void A_comment_inside_a_block_does_not_count()
    {
        var references = Split(OnPostgres, "DO $$ BEGIN -- TRUNCATE users\n NULL; END $$").References;

        Assert.False(references.MayReferTo("users") || references.MayTruncate);
    }

    [Theory]
    [InlineData(OnPostgres, "SELECT FROM users", false)]
    [InlineData(OnPostgres, "SELECT FROM \"Users\"", true)]
    [InlineData(OnSqlite, "SELECT 1 FROM users", true)]
    [InlineData(OnSqlite, "UPDATE 'USERS' SET a = 1", true)]
    public void The_engine_decides_whether_the_case_of_a_name_counts(string engine, string sql, bool refersToName) =>
        Assert.Equal(refersToName, Split(engine, sql).References.RefersTo("Users"));

    [Fact]
    public void Strings_are_read_as_an_earlier_setting_says() =>
        Assert.False(Split(OnPostgres, @"SET standard_conforming_strings = off; SELECT 'a\' FROM users'").References.MayReferTo("users"));
}
