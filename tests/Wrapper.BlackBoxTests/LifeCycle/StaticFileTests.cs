namespace Wrapper.BlackBoxTests.LifeCycle;

public class StaticFileTests
{
    [Fact, Trait("Engine", "Postgres")]
    public void The_file_is_static_and_at_most_25_MB()
    {
        Assert.InRange(new FileInfo(Repository.Dbwrap).Length, 1, 25_000_000);
        Assert.DoesNotMatch("INTERP|DYNAMIC", Child.Run("readelf", "--program-headers", Repository.Dbwrap));
    }

    [Fact]
    public void It_carries_a_current_SQLite()
    {
        using var sandbox = new Sandbox().Migration("001_version.sql", "CREATE TABLE built AS SELECT sqlite_version();");
        sandbox.Run("up").Succeeded();
        Assert.True(Version.Parse(sandbox.Database.Text("SELECT * FROM built")) >= new Version(3, 50));
    }
}
