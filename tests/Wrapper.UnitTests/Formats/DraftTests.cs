using Wrapper.Migrations;
using Wrapper.Migrations.Folders;
using static Wrapper.UnitTests.Formats.TemporaryMigrationFolder;

namespace Wrapper.UnitTests.Formats;

/// <summary>
/// Checks the drafts in the formats of other tools. A draft is the set of files that <c>dbwrap new</c> writes for a new migration. In the
/// test data, spaces separate the names of files.
/// </summary>
public sealed class DraftTests : IDisposable
{
    /// <summary>A request at a fixed time, which is 1741064767 in Unix seconds.</summary>
    private static readonly NewMigrationRequest SqlRequest = new("next", NewMigrationKind.Sql, new DateTimeOffset(2025, 3, 4, 5, 6, 7, TimeSpan.Zero));

    private readonly TemporaryMigrationFolder folder = new();

    [Theory]
    [InlineData("goose", "README.md", "20250304050607_next.sql")]
    [InlineData("goose", "00009_a.sql", "00010_next.sql")]
    [InlineData("dbmate", "20990101000000_a.sql", "20990101000001_next.sql")]
    [InlineData("golang-migrate", "1700000000_a.up.sql", "1741064767_next.up.sql 1741064767_next.down.sql")]
    [InlineData("sqlx", "20200101000000_a.sql", "20250304050607_next.sql")]
    [InlineData("sqlx", "0001_a.up.sql", "0002_next.up.sql 0002_next.down.sql")]
    [InlineData("flyway", "README.md", "V1__next.sql")]
    [InlineData("flyway", "V1__a.sql x/V1_09__b.sql R__v.sql", "x/V1_10__next.sql")]
    [InlineData("flyway", "V1__a.sql B4__all.sql", "V5__next.sql")]
    [InlineData("prisma", "0_init/migration.sql", "20250304050607_next/migration.sql")]
    [InlineData("diesel", "00000000000000_a/up.sql", "2025-03-04-050607_next/up.sql 2025-03-04-050607_next/down.sql")]
    [InlineData("sourcegraph", "README.md", "1741064767_next/up.sql 1741064767_next/down.sql 1741064767_next/metadata.yaml")]
    [InlineData("sql-migrate", "20200101000000-a.sql", "20250304050607-next.sql")]
    [InlineData("node-pg-migrate", "README.md", "1741064767000_next.sql")]
    [InlineData("node-pg-migrate", "20240101000000000_a.sql", "20250304050607000_next.sql")]
    [InlineData("node-pg-migrate", "0009_a.sql", "0010_next.sql")]
    [InlineData("dbup", "Script0009-a.sql", "Script0010-next.sql")]
    public void A_draft_continues_the_numbering_of_the_folder_and_runs_last(string format, string existingFiles, string expectedFiles)
    {
        folder.WriteAll(existingFiles);

        var newFiles = GetFormat(format).CreateNewFiles(folder.Read(format), SqlRequest);

        Assert.Equal(expectedFiles, string.Join(' ', newFiles.Select(file => file.Path)));

        // Once the files are written, the new migration must be the last one, and must be valid although it is empty.
        foreach (var file in newFiles)
        {
            folder.Write(file.Path, file.Text);
        }

        var lastMigration = folder.Read(format).Migrations.Last(migration => !migration.IsRepeatable);
        Assert.Equal(Path.Join(folder.Root, newFiles[0].Path), lastMigration.Path);
        Assert.Empty(ListStatements(lastMigration.LoadUp()));
    }

    [Fact]
    public void A_draft_whose_name_would_not_sort_last_is_refused()
    {
        folder.Write("9_a.sql");
        var dbmateFolder = folder.Read("dbmate");

        AssertRefused(() => dbmateFolder.Format.CreateNewFiles(dbmateFolder, SqlRequest), "would run before 9_a.sql");
    }

    [Fact]
    public void A_Python_draft_in_the_folder_of_another_tool_is_a_usage_error()
    {
        folder.Write("9_a.sql");
        var dbmateFolder = folder.Read("dbmate");
        var pythonRequest = SqlRequest with { Kind = NewMigrationKind.Python };

        var error = Assert.Throws<WrapperException>(() => dbmateFolder.Format.CreateNewFiles(dbmateFolder, pythonRequest));

        Assert.Equal(ExitCode.Usage, error.Code);
    }

    public void Dispose() => folder.Dispose();
}
