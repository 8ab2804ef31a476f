using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;
using Wrapper.Sqlite.Syntax;
using Wrapper.UnitTests.Formats;

namespace Wrapper.UnitTests.Background;

/// <summary>Tests how the file of a background migration is cut into its <c>batch</c> and <c>progress</c> sections.</summary>
public class BackgroundScriptTests
{
    [Fact]
    public void Sections_keep_their_line_numbers_in_either_order_and_need_no_last_semicolon()
    {
        var script = ReadScript(
            """
            -- dbwrap: background
            --DBWRAP: Progress
            SELECT 1
            -- dbwrap: batch -- the work
            DELETE FROM a;
            DELETE FROM b
            """
        );

        Assert.Equal(["5: DELETE FROM a", "6: DELETE FROM b"], ListStatementsWithLineNumbers(script.Batch));
        Assert.Equal(["3: SELECT 1"], ListStatementsWithLineNumbers(script.ProgressScript!));
    }

    [Fact]
    public void A_directive_in_a_string_or_a_block_comment_starts_no_section()
    {
        var script = ReadScript("-- dbwrap: batch\nUPDATE a SET b = '\n-- dbwrap: progress\n'; /*\n-- dbwrap: batch\n*/");

        Assert.Single(script.Batch.Statements);
        Assert.Null(script.ProgressScript);
    }

    [Fact]
    public void A_down_file_repeats_only_with_a_batch_section()
    {
        Assert.False(ReadScript("DELETE FROM a;", Direction.Down).IsRepeated);
        Assert.True(ReadScript("-- dbwrap: batch\nDELETE FROM a;", Direction.Down).IsRepeated);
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
    public void A_file_of_the_wrong_form_is_refused(string text, string expectedMessage)
    {
        TemporaryMigrationFolder.AssertRefused(() => ReadScript(text), expectedMessage);
    }

    private static BackgroundScript ReadScript(string text, Direction direction = Direction.Up)
    {
        SQLitePCL.Batteries_V2.Init();
        Func<MigrationBody> loadBody = () => new SqlBody(SourceText.From("f.sql", text));
        var migration = new Migration(Version: "1", Name: "f.sql", Path: "f.sql", Checksum: "", LoadUp: loadBody) { LoadDown = loadBody };
        return BackgroundScript.Read(SqliteSplitter.Split, new PlannedMigration(migration, direction));
    }

    private static IEnumerable<string> ListStatementsWithLineNumbers(SqlScript script) =>
        script.Statements.Select(statement => $"{script.Source.LineOf(statement.Start)}: {script.Text(statement).TrimEnd()}");
}
