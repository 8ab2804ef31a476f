using CsCheck;
using Wrapper.Formats.Goose;
using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql;
using static Wrapper.UnitTests.Formats.ScratchFolder;

namespace Wrapper.UnitTests.Formats;

public sealed class SectionTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    [Fact]
    public void Each_direction_of_a_goose_file_keeps_its_line_numbers()
    {
        var migration = Read(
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
        Assert.Equal(["4: SELECT 'no semicolon'", "6: SELECT 2"], Statements(migration.Up()));
        Assert.Equal(["8: SELECT 3"], Statements(migration.Down!()));
        Assert.True(((SqlBody)migration.Up()).NoTransaction);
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
    public void A_file_whose_sections_are_unclear_is_refused(string format, string text, string message) =>
        Refused(Read(format, text).Up, message);

    [Theory]
    [InlineData("goose", "-- +goose Up\nSELECT 1;")]
    [InlineData("dbmate", "-- migrate:up\nSELECT 1;")]
    public void A_file_without_a_down_section_cannot_be_reverted(string format, string text) => Assert.Null(Read(format, text).Down);

    [Fact]
    public void The_pairs_of_a_dbmate_file_keep_their_own_transactions()
    {
        var migration = Read(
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
        Assert.Equal(["1: BEGIN", "2: SELECT 1", "3: COMMIT", "6: SELECT 3"], Statements(migration.Up()));
        Assert.Equal(["4: SELECT 2", "8: SELECT 4"], Statements(migration.Down!()));
        Assert.Equal((true, false), (((SqlBody)migration.Up()).NoTransaction, ((SqlBody)migration.Down!()).NoTransaction));
    }

    [Theory]
    [InlineData("$A ${A}s $UNSET.", "apple apples .")]
    [InlineData("${EMPTY:-x} ${EMPTY-x} ${UNSET-${A}}", "x  apple")]
    [InlineData("${A:+x} ${EMPTY:+x} ${EMPTY+x}", "x  x")]
    [InlineData("${A:1} ${A:1:2} ${A: -2} ${A:0:-1} ${A:99}", "pple pp le appl ")]
    [InlineData("${A:-${UNSET?unused}}", "apple")]
    [InlineData(@"\$A $$A $1 $( } \\ $", @"$A $A $1 $( } \\ $")]
    public void Variables_expand_as_in_goose(string line, string expected) =>
        Assert.Equal(expected, new GooseVariableSubstitution(line, Variable).Expand());

    [Fact]
    public void Variables_expand_only_while_ENVSUB_is_on()
    {
        var text = "-- +goose Up\nSELECT '$A';\n-- +goose ENVSUB ON\nSELECT '$A';\n-- +goose ENVSUB OFF\nSELECT '$A';";
        Assert.Equal(
            ["2: SELECT '$A'", "4: SELECT 'apple'", "6: SELECT '$A'"],
            Statements(new GooseFile(SourceText.From("a.sql", text), Variable).Body(Direction.Up))
        );
    }

    [Fact]
    public void Any_mix_of_annotations_gives_a_clear_error_or_an_up_section_without_the_down_section()
    {
        string[] pieces =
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
        Gen.Int[0, pieces.Length - 1]
            .Select(index => pieces[index])
            .Array[0, 8]
            .Sample(
                lines =>
                {
                    var text = $"-- +goose Up\n{string.Concat(lines)}";
                    var file = new GooseFile(SourceText.From("a.sql", text), Variable);
                    if (Record.Exception(() => file.Body(Direction.Up)) is { } error)
                    {
                        Assert.IsType<WrapperException>(error);
                        return;
                    }

                    var up = file.Body(Direction.Up).Source.ToString();
                    Assert.DoesNotContain("DOWN", up, StringComparison.Ordinal);
                    Assert.Equal(text.AsSpan().Count('\n'), up.AsSpan().Count('\n'));
                },
                seed: "000000000001",
                iter: 500,
                threads: 1
            );
    }

    public void Dispose() => folder.Dispose();

    private static string? Variable(string name) =>
        name switch
        {
            "A" => "apple",
            "EMPTY" => "",
            _ => null,
        };

    private Migration Read(string format, string text) => folder.Write("1_a.sql", text).Read(format).Migrations[0];
}
