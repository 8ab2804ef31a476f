using System.Diagnostics;

namespace Wrapper.BlackBoxTests.Deployments;

public sealed class SqliteStore : Store
{
    // Several times what a whole run needs.
    private static readonly TimeSpan Spinning = TimeSpan.FromMilliseconds(60);

    public override string Hazards => "hazards";

    private TestDatabase Main => TestDatabase.Sqlite(Path.Join(Folder, "app.db"));

    private TestDatabase Other => TestDatabase.Sqlite(Path.Join(Folder, "other.db"));

    public override string Stall(string fromClause) =>
        $"WITH RECURSIVE n(i) AS (SELECT 1 {fromClause} UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n;";

    public override bool IsStalled(Child migrator)
    {
        try
        {
            using var process = Process.GetProcessById(migrator.Id);
            return process.TotalProcessorTime >= Spinning;
        }
        catch (Exception) when (migrator.HasExited)
        {
            return false;
        }
    }

    public override string Url(Route route) => (route.ToOtherDatabase ? Other : Main).Url;

    public override string[] Client(Route route) => ["sqlite3", "-cmd", ".timeout 60000", Main.Name];

    public override void Execute(string sql) => Main.Execute(sql);

    public override List<string> Rows(string sql) => Main.Rows(sql);

    public override List<string> Tables(string name) => Rows($"SELECT name FROM sqlite_master WHERE name = '{name}'");

    public override Action Backup()
    {
        var copy = Path.Join(Folder, $"{Guid.NewGuid():N}.backup");
        Execute($"VACUUM INTO '{copy}'");
        return () => File.Copy(copy, Main.Name, overwrite: true);
    }

    public override void Reset()
    {
        base.Reset();
        Execute($"CREATE TABLE {Hazards} {HazardColumns}");
        File.Copy(Main.Name, Other.Name);
    }
}
