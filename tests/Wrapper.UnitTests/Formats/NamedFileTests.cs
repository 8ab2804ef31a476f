using Wrapper.Migrations.Folders;
using static Wrapper.UnitTests.Formats.ScratchFolder;

namespace Wrapper.UnitTests.Formats;

/// <summary>What runs of a file of sql-migrate's, node-pg-migrate's or DbUp's.</summary>
public sealed class NamedFileTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    [Theory]
    [InlineData("node-pg-migrate", "-- note\n-- Up Migration\nA;\n---- down  MIGRATION ----\nB;", "3: A", "5: B")]
    [InlineData("node-pg-migrate", "-- Down Migration\nB;\n-- Up Migration\nA", "4: A", "2: B")]
    [InlineData("sql-migrate", "-- +migrate Down\nB;\n-- +migrate Up\n-- note\nA;", "5: A", "2: B")]
    [InlineData("sql-migrate", "-- +migrate Up\nA\n-- gone\nA;\nC;\n-- +migrate Down\nB;", "2: A\nA|5: C", "7: B")]
    public void Each_direction_keeps_its_lines(string format, string text, string up, string down)
    {
        var migration = Read(format, text);

        Assert.Equal((up, down), (string.Join('|', Statements(migration.Up())), string.Join('|', Statements(migration.Down!()))));
    }

    [Fact]
    public void The_sql_migrate_option_holds_for_one_direction()
    {
        var migration = Read("sql-migrate", "-- +migrate Up notransaction\nA;\n-- +migrate Down\nB;");

        Assert.Equal((true, false), (((SqlBody)migration.Up()).NoTransaction, ((SqlBody)migration.Down!()).NoTransaction));
    }

    [Theory]
    [InlineData("sql-migrate", "-- +migrate Up\nA;\n-- +migrate down\nB;", "takes this for a plain comment")]
    [InlineData("sql-migrate", "A;\n-- +migrate Up\nB;", "stands before")]
    [InlineData("sql-migrate", "A;", "has no `-- +migrate Up`")]
    [InlineData("node-pg-migrate", "A;\n-- Up Migration\nB;", "stands before")]
    [InlineData("dbup", "SELECT '$who$', '$who$';", "$who$ has no value")]
    [InlineData("dbup", "GRANT ALL ON a TO $who$;", "$who$ has no value")]
    public void What_the_tool_would_drop_or_misread_is_refused(string format, string text, string message) =>
        Refused(Read(format, text).Up, message);

    [Theory]
    [InlineData("who=app", "DO $body$ GRANT $who$ $body$", "DO $body$ GRANT app $body$")]
    [InlineData("schema=shop", "SELECT /* $a$ */ $schema$.f()", "SELECT /* $a$ */ shop.f()")]
    [InlineData("dbup:variables=false", "SELECT $SCHEMA$.f('$2a$10$x')", "SELECT f('$2a$10$x')")]
    public void DbUp_variables_are_replaced_and_dollar_quotes_stay(string placeholder, string text, string expected)
    {
        folder.Placeholders[placeholder.Split('=')[0]] = placeholder.Split('=')[1];

        Assert.Equal([$"1: {expected}"], Statements(Read("dbup", text).Up()));
    }

    public void Dispose() => folder.Dispose();

    private Migration Read(string format, string text) => folder.Write("1_a.sql", text).Read(format).Migrations[0];
}
