using Wrapper.Migrations.Folders;
using static Wrapper.UnitTests.Formats.TemporaryMigrationFolder;

namespace Wrapper.UnitTests.Formats;

/// <summary>
/// Checks which SQL runs for a file of sql-migrate, node-pg-migrate or DbUp. These are the tools whose history table lists the applied
/// files by name. An expected statement is written with its line number, as in <c>3: SELECT 1</c>.
/// </summary>
public sealed class NamedFileTests : IDisposable
{
    private readonly TemporaryMigrationFolder folder = new();

    /// <param name="expectedUp">The statements that apply the migration, separated by <c>|</c>.</param>
    /// <param name="expectedDown">The statements that revert the migration, separated by <c>|</c>.</param>
    [Theory]
    [InlineData("node-pg-migrate", "-- note\n-- Up Migration\nA;\n---- down  MIGRATION ----\nB;", "3: A", "5: B")]
    [InlineData("node-pg-migrate", "-- Down Migration\nB;\n-- Up Migration\nA", "4: A", "2: B")]
    [InlineData("sql-migrate", "-- +migrate Down\nB;\n-- +migrate Up\n-- note\nA;", "5: A", "2: B")]
    [InlineData("sql-migrate", "-- +migrate Up\nA\n-- gone\nA;\nC;\n-- +migrate Down\nB;", "2: A\nA|5: C", "7: B")]
    public void Each_direction_keeps_its_line_numbers(string format, string text, string expectedUp, string expectedDown)
    {
        var migration = ReadMigration(format, text);

        Assert.Equal(expectedUp.Split('|'), ListStatements(migration.LoadUp()));
        Assert.Equal(expectedDown.Split('|'), ListStatements(migration.LoadDown!()));
    }

    [Fact]
    public void The_notransaction_option_of_sql_migrate_applies_to_one_direction()
    {
        var migration = ReadMigration("sql-migrate", "-- +migrate Up notransaction\nA;\n-- +migrate Down\nB;");

        Assert.True(RunsWithoutTransaction(migration.LoadUp()));
        Assert.False(RunsWithoutTransaction(migration.LoadDown!()));
    }

    [Theory]
    [InlineData("sql-migrate", "-- +migrate Up\nA;\n-- +migrate down\nB;", "takes this for a plain comment")]
    [InlineData("sql-migrate", "A;\n-- +migrate Up\nB;", "stands before")]
    [InlineData("sql-migrate", "A;", "has no `-- +migrate Up`")]
    [InlineData("node-pg-migrate", "A;\n-- Up Migration\nB;", "stands before")]
    [InlineData("dbup", "SELECT '$who$', '$who$';", "$who$ has no value")]
    [InlineData("dbup", "GRANT ALL ON a TO $who$;", "$who$ has no value")]
    public void A_file_that_the_tool_would_misread_is_refused(string format, string text, string message)
    {
        var migration = ReadMigration(format, text);

        AssertRefused(migration.LoadUp, message);
    }

    [Theory]
    [InlineData("who=app", "DO $body$ GRANT $who$ $body$", "DO $body$ GRANT app $body$")]
    [InlineData("schema=shop", "SELECT /* $a$ */ $schema$.f()", "SELECT /* $a$ */ shop.f()")]
    [InlineData("dbup:variables=false", "SELECT $SCHEMA$.f('$2a$10$x')", "SELECT f('$2a$10$x')")]
    public void DbUp_variables_are_replaced_and_dollar_quotes_stay(string placeholder, string text, string expectedStatement)
    {
        var nameAndValue = placeholder.Split('=');
        folder.Placeholders[nameAndValue[0]] = nameAndValue[1];

        var migration = ReadMigration("dbup", text);

        Assert.Equal([$"1: {expectedStatement}"], ListStatements(migration.LoadUp()));
    }

    public void Dispose() => folder.Dispose();

    private Migration ReadMigration(string format, string text) => folder.WriteAndRead(format, "1_a.sql", text);
}
