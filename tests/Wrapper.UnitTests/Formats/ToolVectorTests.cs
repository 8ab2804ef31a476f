using Wrapper.Migrations.Databases;
using Wrapper.Postgres;
using Wrapper.Postgres.Locking;
using static Wrapper.UnitTests.Formats.TemporaryMigrationFolder;

namespace Wrapper.UnitTests.Formats;

/// <summary>
/// Checks that dbwrap computes the same lock keys and checksums as the other migration tools. The expected values were computed from each
/// tool's formula, without using dbwrap's code.
/// </summary>
public sealed class ToolVectorTests : IDisposable
{
    private const string Script = "CREATE TABLE t (id int);\nSELECT 1;\n";

    /// <summary>The checksums in these tests do not depend on where the history table is.</summary>
    private static readonly TableLocation AnyTable = new(PostgresEngine.Instance, "app", "public", "history", Columns: []);

    private readonly TemporaryMigrationFolder folder = new();

    /// <param name="expectedKeys">The keys, separated by spaces. A key that consists of two integers has a comma between them.</param>
    [Theory]
    [InlineData("goose", "app", "4097083626 5887940537704921958")]
    [InlineData("golang-migrate", "app", "1726534663 1787120056")]
    [InlineData("flyway", "app", "77433833903597")]
    [InlineData("node-pg-migrate", "app", "7241865325823964")]
    [InlineData("dbmate", "app", "")]
    [InlineData("prisma", "app", "72707369")]
    [InlineData("sqlx", "app", "3469795979745788610")]
    [InlineData("sourcegraph", "app", "1308612253,0 1731304153,0 1054047648,0")]
    public void The_lock_keys_are_those_of_the_tool(string formatName, string database, string expectedKeys)
    {
        var format = GetFormat(formatName);
        var historyTable = new TableLocation(PostgresEngine.Instance, database, "public", format.History.DefaultName, Columns: []);

        var keys = ToolLockKeys.ComputeFor(format.GetToolLock(historyTable));

        var keyTexts = keys.Select(key => key.Second is null ? $"{key.First}" : $"{key.First},{key.Second}");
        Assert.Equal(expectedKeys, string.Join(' ', keyTexts));
    }

    [Theory]
    [InlineData("flyway", "V1__a.sql", "-1645056791")]
    [InlineData("prisma", "1_a/migration.sql", "64f75b3f9ee0d78dd5c0c2833b920dedbff259355dd44445e68084c0f38e2795")]
    [InlineData("sqlx", "1_a.sql", "b92f217f748bbf7ea2b4cec728c154dbe46a9ceb12fd30db3a670257f60fa4e96a0bc66dfdc275ceb5462c8d1b9ef640")]
    public void The_checksum_is_that_of_the_tool_and_other_line_endings_are_not_an_edit(string format, string file, string checksum)
    {
        var history = GetFormat(format).History;
        var withLf = folder.WriteAndRead(format, file, Script);
        Assert.Equal(checksum, withLf.ToolChecksum);

        // Only Flyway leaves the line endings out of its checksum. For the other tools, the checksums differ and must still match.
        var withCrlf = folder.WriteAndRead(format, file, Script.ReplaceLineEndings("\r\n"));
        Assert.Equal(format == "flyway", withCrlf.ToolChecksum == checksum);
        Assert.True(history.ChecksumMatches(storedChecksum: checksum, withCrlf, AnyTable));

        var withLfAgain = folder.WriteAndRead(format, file, Script);
        Assert.True(history.ChecksumMatches(storedChecksum: withCrlf.ToolChecksum!, withLfAgain, AnyTable));

        var editedMigration = folder.WriteAndRead(format, file, Script + "SELECT 2;");
        Assert.False(history.ChecksumMatches(storedChecksum: checksum, editedMigration, AnyTable));
    }

    [Fact]
    public void A_checksum_of_early_Prisma_lacks_the_leading_zero_of_each_byte()
    {
        // The SHA-256 of "abc" is ba7816bf 8f01cfea 414140de 5dae2223 b00361a3 96177a9c b410ff61 f20015ad.
        var checksumWithoutZeros = "ba7816bf8f1cfea414140de5dae2223b0361a396177a9cb410ff61f2015ad";
        var migration = folder.WriteAndRead("prisma", "1_a/migration.sql", "abc");

        Assert.True(GetFormat("prisma").History.ChecksumMatches(checksumWithoutZeros, migration, AnyTable));
    }

    public void Dispose() => folder.Dispose();
}
