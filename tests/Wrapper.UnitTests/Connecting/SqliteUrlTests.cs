using Wrapper.Sqlite.Connecting;

namespace Wrapper.UnitTests.Connecting;

public sealed class SqliteUrlTests
{
    [Theory]
    [InlineData("sqlite:app.db", "app.db")]
    [InlineData("sqlite://app.db?_busy_timeout=5", "app.db")]
    [InlineData("sqlite+aiosqlite:///./app.db", "app.db")]
    [InlineData("sqlite:////data/my%20app.db", "/data/my app.db")]
    [InlineData("sqlite:///file:/data/app.db?uri=true", "/data/app.db")]
    [InlineData("jdbc:sqlite:file:app.db#fragment", "app.db")]
    [InlineData("file://localhost/data/app.db", "/data/app.db")]
    [InlineData("Data Source=/data/app.db;Cache=Shared", "/data/app.db")]
    public void Each_drivers_form_of_a_url_leads_to_the_file(string url, string expectedPath)
    {
        Assert.True(SqliteUrl.IsSqliteUrl(url));
        Assert.Equal(Path.GetFullPath(expectedPath), SqliteUrl.Parse(url).FilePath);
    }

    [Theory]
    [InlineData("postgres://localhost/app")]
    [InlineData("Data Source=db,1433")]
    [InlineData("Data Source=db;Initial Catalog=app")]
    [InlineData("sqlite://user:secret@db/app")]
    [InlineData("sqlite+libsql://db")]
    public void The_address_of_a_server_is_not_taken_for_a_file(string url) => Assert.False(SqliteUrl.IsSqliteUrl(url));

    [Fact]
    public void Only_the_parameters_about_the_file_reach_sqlite()
    {
        var parameters = SqliteUrl.Parse("file:/a.db?mode=ro&nolock=1&vfs=os&cache=shared").Parameters;

        Assert.Equal("mode=ro", parameters.ReadOnlyParameter);
        Assert.Equal("file:%2Fa.db?nolock=1", parameters.BuildNameToOpen("/a.db", immutable: false));
    }
}
