using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql;
using Wrapper.Sqlite.Syntax;
using Wrapper.UnitTests.Formats;

namespace Wrapper.UnitTests.Background;

public class BackgroundScriptTests
{
    [Fact]
    public void Sections_keep_their_lines_in_either_order_and_need_no_last_semicolon()
    {
        var script = Read(
            "-- dbwrap: background\n--DBWRAP: Progress\nSELECT 1\n-- dbwrap: batch -- the work\nDELETE FROM a;\nDELETE FROM b"
        );

        Assert.Equal(["5: DELETE FROM a", "6: DELETE FROM b"], Lines(script.Batch));
        Assert.Equal(["3: SELECT 1"], Lines(script.Progress!));
    }

    [Fact]
    public void A_marker_in_a_string_or_a_block_comment_is_none()
    {
        var script = Read("-- dbwrap: batch\nUPDATE a SET b = '\n-- dbwrap: progress\n'; /*\n-- dbwrap: batch\n*/");

        Assert.Single(script.Batch.Statements);
        Assert.Null(script.Progress);
    }

    [Fact]
    public void A_down_file_repeats_only_with_a_batch_section()
    {
        Assert.False(Read("DELETE FROM a;", Direction.Down).Repeats);
        Assert.True(Read("-- dbwrap: batch\nDELETE FROM a;", Direction.Down).Repeats);
    }

    [Theory]
    [InlineData("DELETE FROM a;", "has no `-- dbwrap: batch` line")]
    [InlineData("SELECT 1;\n-- dbwrap: batch\nDELETE FROM a;", "f.sql:1:1: a background migration can have no SQL before")]
    [InlineData("-- dbwrap: batch\nDELETE FROM a;\n-- dbwrap: batch\nDELETE FROM b;", "f.sql:3:1: 'batch' is one section too many")]
    [InlineData("-- dbwrap: batch\nDELETE FROM a;\n-- dbwrap: progres\nSELECT 1;", "'progres' opens no section")]
    [InlineData(
        "-- dbwrap: batch\nDELETE FROM a;\n-- dbwrap: progress\nSELECT 1; SELECT 2;",
        "f.sql:4:11: the progress section holds more"
    )]
    [InlineData("-- dbwrap: batch\nDELETE FROM a; VACUUM;", "does not run in one transaction")]
    public void A_file_of_the_wrong_form_is_refused(string text, string expected) => ScratchFolder.Refused(() => Read(text), expected);

    private static BackgroundScript Read(string text, Direction direction = Direction.Up)
    {
        SQLitePCL.Batteries_V2.Init();
        Func<MigrationBody> body = () => new SqlBody(SourceText.From("f.sql", text));
        return BackgroundScript.Read(
            SqliteSplitter.Split,
            new MigrationStep(new Migration("1", "f.sql", "f.sql", "", body) { Down = body }, direction)
        );
    }

    private static IEnumerable<string> Lines(SqlScript script) =>
        script.Statements.Select(statement => $"{script.Source.LineOf(statement.Start)}: {script.Text(statement).TrimEnd()}");
}
