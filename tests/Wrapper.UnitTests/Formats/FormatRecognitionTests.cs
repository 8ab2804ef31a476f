using Wrapper.Formats.Detection;
using Wrapper.Migrations.Folders;

namespace Wrapper.UnitTests.Formats;

/// <summary>Checks which of the other tools' formats recognize a folder from the names of its files and from their comments.</summary>
public sealed class FormatRecognitionTests : IDisposable
{
    private readonly TemporaryMigrationFolder folder = new();

    /// <param name="expectedFormats">All formats that recognize the folder, separated by spaces.</param>
    /// <param name="files">The files of the folder, separated by spaces.</param>
    /// <param name="text">The text of every file.</param>
    [Theory]
    [InlineData("goose sqlx", "1_a.sql", "-- licence\n\n--+goose up\nSELECT 1;")]
    [InlineData("goose sqlx", "1_a.sql", "\uFEFF-- +goose Up\r\nSELECT 1;")]
    [InlineData("dbmate sqlx", "1_a.sql", "-- migrate:up transaction:false\nSELECT 1;")]
    [InlineData("sqlx", "1_a.sql", "-- once had a +goose Up line and -- migrate:up\nSELECT 1;")]
    [InlineData("sqlx", "1_a.sql 1_a.down.sql R__view.sql notes/V1__a.sql", "")]
    [InlineData("golang-migrate sqlx", "1_a.up.sql 1_a.down.sql README.md", "")]
    [InlineData("golang-migrate", "1_a.up.pgsql", "")]
    [InlineData("flyway", "V1__a.sql", "")]
    [InlineData("flyway", "R__view.sql", "")]
    [InlineData("flyway", "README.md 2024/q1/V1__a.sql", "")]
    [InlineData("prisma", "0_init/migration.sql", "")]
    [InlineData("prisma", "migration_lock.toml", "")]
    [InlineData("diesel", "2020-01-01-000000_a/up.sql", "")]
    [InlineData("sourcegraph", "1_a/up.sql 1_a/metadata.yaml squashed.sql", "")]
    [InlineData("", "1_a/migration.sql 1_a/snapshot.json", "")]
    [InlineData("sqlx drizzle", "0000_a.sql meta/_journal.json", "")]
    [InlineData("sqlx sql-migrate", "1-a.sql", "-- +migrate Up notransaction\nSELECT 1;")]
    [InlineData("sqlx node-pg-migrate", "1700000000000_a.sql", "--- UP  migration\nSELECT 1;")]
    [InlineData("sqlx", "001_a.sql", "-- Up migration\nSELECT 1;")]
    [InlineData("sqlx", "1700000000000_a.sql 1700000000000_a.down.sql", "-- Up migration\nSELECT 1;")]
    [InlineData("dbup", "Script0001-a.sql", "")]
    [InlineData("", "README.md Views.sql", "")]
    public void A_folder_is_recognised_by_its_names_and_markers(string expectedFormats, string files, string text)
    {
        folder.WriteAll(files, text);
        var listing = FolderListing.Read(folder.Root);

        var formats = FormatCatalog.OtherToolFormats.Where(format => format.Recognizes(listing));

        Assert.Equal(expectedFormats, string.Join(' ', formats.Select(format => format.Name)));
    }

    public void Dispose() => folder.Dispose();
}
