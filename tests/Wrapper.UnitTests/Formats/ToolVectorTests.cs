using Wrapper.Migrations.Databases;
using Wrapper.Postgres;
using Wrapper.Postgres.Locking;
using static Wrapper.UnitTests.Formats.ScratchFolder;

namespace Wrapper.UnitTests.Formats;

/// <summary>The expected values were computed from each tool's formula, apart from this code.</summary>
public sealed class ToolVectorTests : IDisposable
{
    private const string Script = "CREATE TABLE t (id int);\nSELECT 1;\n";

    private static readonly TableLocation Anywhere = new(PostgresEngine.Instance, "app", "public", "history", []);

    private readonly ScratchFolder folder = new();

    [Theory]
    [InlineData("goose", "app", "4097083626 5887940537704921958")]
    [InlineData("golang-migrate", "app", "1726534663 1787120056")]
    [InlineData("flyway", "app", "77433833903597")]
    [InlineData("node-pg-migrate", "app", "7241865325823964")]
    [InlineData("dbmate", "app", "")]
    [InlineData("prisma", "app", "72707369")]
    [InlineData("sqlx", "app", "3469795979745788610")]
    [InlineData("sourcegraph", "app", "1308612253,0 1731304153,0 1054047648,0")]
    public void The_lock_keys_are_those_of_the_tool(string format, string database, string keys)
    {
        var history = new TableLocation(PostgresEngine.Instance, database, "public", Format(format).History.DefaultName, []);
        var actual = ToolLockKeys.Of(Format(format).NameToolLock(history));
        Assert.Equal(keys, string.Join(' ', actual.Select(key => $"{key.First},{key.Second}".TrimEnd(','))));
    }

    [Theory]
    [InlineData("flyway", "V1__a.sql", "-1645056791")]
    [InlineData("prisma", "1_a/migration.sql", "64f75b3f9ee0d78dd5c0c2833b920dedbff259355dd44445e68084c0f38e2795")]
    [InlineData("sqlx", "1_a.sql", "b92f217f748bbf7ea2b4cec728c154dbe46a9ceb12fd30db3a670257f60fa4e96a0bc66dfdc275ceb5462c8d1b9ef640")]
    public void The_checksum_is_that_of_the_tool_and_other_line_ends_are_no_edit(string format, string file, string checksum)
    {
        var history = Format(format).History;
        Assert.Equal(checksum, folder.Write(file, Script).Read(format).Migrations[0].ToolChecksum);

        var onWindows = folder.Write(file, Script.ReplaceLineEndings("\r\n")).Read(format).Migrations[0];
        Assert.True(history.ChecksumMatches(checksum, onWindows, Anywhere));
        Assert.Equal(format == "flyway", onWindows.ToolChecksum == checksum);
        Assert.True(history.ChecksumMatches(onWindows.ToolChecksum!, folder.Write(file, Script).Read(format).Migrations[0], Anywhere));
        Assert.False(history.ChecksumMatches(checksum, folder.Write(file, Script + "SELECT 2;").Read(format).Migrations[0], Anywhere));
    }

    [Fact]
    public void A_checksum_of_early_Prisma_lacks_the_leading_zero_of_each_byte()
    {
        // The SHA-256 of "abc" is ba7816bf 8f01cfea 414140de 5dae2223 b00361a3 96177a9c b410ff61 f20015ad.
        var migration = folder.Write("1_a/migration.sql", "abc").Read("prisma").Migrations[0];
        Assert.True(
            Format("prisma").History.ChecksumMatches("ba7816bf8f1cfea414140de5dae2223b0361a396177a9cb410ff61f2015ad", migration, Anywhere)
        );
    }

    public void Dispose() => folder.Dispose();
}
