using CsCheck;
using Wrapper.Formats.Goose;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using static Wrapper.UnitTests.Formats.TemporaryMigrationFolder;

namespace Wrapper.UnitTests.Formats;

/// <summary>
/// Checks the files of goose and dbmate, in which comments divide the SQL into an up section and a down section. An expected statement is
/// written with its line number, as in <c>3: SELECT 1</c>.
/// </summary>
public sealed class SectionTests : IDisposable
{
    /// <summary>The lines from which random goose files are put together. The word DOWN occurs only in a down section.</summary>
    private static readonly string[] GooseFileFragments =
    [
        "-- +goose Up\n",
        "-- +goose Down\nDOWN\n",
        "-- +goose ENVSUB ON\n",
        "-- +goose StatementEnd\n",
        "-- +goose\n",
        "SELECT 1;\n",
        "${\n",
        "${A:\n",
        "${A:-$\n",
        "é$\n",
        "\n",
    ];

    private readonly TemporaryMigrationFolder folder = new();

    [Fact]
    public void Each_direction_of_a_goose_file_keeps_its_line_numbers()
    {
        var migration = ReadMigration(
            "goose",
            """
            /* header */
            -- +goose Up
            -- +goose StatementBegin
            SELECT 'no semicolon' -- here
            -- +goose StatementEnd
            SELECT 2;
            -- +goose down
            SELECT 3;
            -- +goose NO TRANSACTION
            """
        );

        Assert.Equal(["4: SELECT 'no semicolon'", "6: SELECT 2"], ListStatements(migration.LoadUp()));
        Assert.Equal(["8: SELECT 3"], ListStatements(migration.LoadDown!()));
        Assert.True(RunsWithoutTransaction(migration.LoadUp()));
    }

    [Theory]
    [InlineData("goose", "SELECT 1;", "has no `-- +goose Up` line")]
    [InlineData("goose", "DROP TABLE t;\n-- +goose Up", "1_a.sql:1:1: this SQL stands before")]
    [InlineData("goose", "-- +goose Up\n-- +goose NO TRANSACTON", "1_a.sql:2:1: goose has no such annotation")]
    [InlineData("goose", "-- +goose Down\n-- +goose Up", "out of place")]
    [InlineData("goose", "-- +goose Up\n-- +goose Down\n-- +goose Up", "out of place")]
    [InlineData("goose", "-- +goose Up\n-- +goose ENVSUB ON\n\nSELECT ${DBWRAP_UNSET?why};", "1_a.sql:4: DBWRAP_UNSET is not set: why")]
    [InlineData("dbmate", "-- migrate:upwards\nSELECT 1;", "has no `-- migrate:up` line")]
    [InlineData("dbmate", "-- migrate:down\nDROP TABLE t;\n-- migrate:up", "stands before")]
    public void A_file_whose_sections_are_unclear_is_refused(string format, string text, string message)
    {
        var migration = ReadMigration(format, text);

        AssertRefused(migration.LoadUp, message);
    }

    [Theory]
    [InlineData("goose", "-- +goose Up\nSELECT 1;")]
    [InlineData("dbmate", "-- migrate:up\nSELECT 1;")]
    public void A_file_without_a_down_section_cannot_be_reverted(string format, string text)
    {
        var migration = ReadMigration(format, text);

        Assert.Null(migration.LoadDown);
    }

    [Fact]
    public void Each_section_of_a_dbmate_file_keeps_its_own_transaction_setting()
    {
        var migration = ReadMigration(
            "dbmate",
            """
            -- migrate:up
            SELECT 1
            -- migrate:down
            SELECT 2
            -- migrate:up transaction:false
            SELECT 3;
            -- migrate:down
            SELECT 4 -- the end
            """
        );

        Assert.Equal(["1: BEGIN", "2: SELECT 1", "3: COMMIT", "6: SELECT 3"], ListStatements(migration.LoadUp()));
        Assert.True(RunsWithoutTransaction(migration.LoadUp()));
        Assert.Equal(["4: SELECT 2", "8: SELECT 4"], ListStatements(migration.LoadDown!()));
        Assert.False(RunsWithoutTransaction(migration.LoadDown!()));
    }

    [Theory]
    [InlineData("$A ${A}s $UNSET.", "apple apples .")]
    [InlineData("${EMPTY:-x} ${EMPTY-x} ${UNSET-${A}}", "x  apple")]
    [InlineData("${A:+x} ${EMPTY:+x} ${EMPTY+x}", "x  x")]
    [InlineData("${A:1} ${A:1:2} ${A: -2} ${A:0:-1} ${A:99}", "pple pp le appl ")]
    [InlineData("${A:-${UNSET?unused}}", "apple")]
    [InlineData(@"\$A $$A $1 $( } \\ $", @"$A $A $1 $( } \\ $")]
    public void Variables_expand_as_in_goose(string line, string expectedLine)
    {
        var substitution = new GooseVariableSubstitution(line, GetFakeVariable);

        Assert.Equal(expectedLine, substitution.Expand());
    }

    [Fact]
    public void Variables_expand_only_while_ENVSUB_is_on()
    {
        var text = "-- +goose Up\nSELECT '$A';\n-- +goose ENVSUB ON\nSELECT '$A';\n-- +goose ENVSUB OFF\nSELECT '$A';";
        var file = new GooseFile(SourceText.From("a.sql", text), GetFakeVariable);

        var statements = ListStatements(file.ReadBody(Direction.Up));

        Assert.Equal(["2: SELECT '$A'", "4: SELECT 'apple'", "6: SELECT '$A'"], statements);
    }

    [Fact]
    public void Any_mix_of_annotations_gives_a_clear_error_or_an_up_section_without_the_down_section()
    {
        var anyFragment = Gen.Int[0, GooseFileFragments.Length - 1].Select(index => GooseFileFragments[index]);
        var upToEightFragments = anyFragment.Array[0, 8];

        upToEightFragments.Sample(AssertClearErrorOrOnlyUpSection, seed: "000000000001", iter: 500, threads: 1);
    }

    public void Dispose() => folder.Dispose();

    private static void AssertClearErrorOrOnlyUpSection(string[] fragments)
    {
        var text = $"-- +goose Up\n{string.Concat(fragments)}";
        var file = new GooseFile(SourceText.From("a.sql", text), GetFakeVariable);
        var error = Record.Exception(() => file.ReadBody(Direction.Up));
        if (error is not null)
        {
            Assert.IsType<WrapperException>(error);
            return;
        }

        var upScript = file.ReadBody(Direction.Up).Source.ToString();
        Assert.DoesNotContain("DOWN", upScript, StringComparison.Ordinal);
        Assert.Equal(text.AsSpan().Count('\n'), upScript.AsSpan().Count('\n'));
    }

    /// <summary>Stands in for the environment, in which only the variables A and EMPTY are set.</summary>
    private static string? GetFakeVariable(string name) =>
        name switch
        {
            "A" => "apple",
            "EMPTY" => "",
            _ => null,
        };

    private Migration ReadMigration(string format, string text) => folder.WriteAndRead(format, "1_a.sql", text);
}
