namespace Wrapper.BlackBoxTests.Graph;

/// <summary>Migrations that write their own version into a table, so that the database tells the order in which they ran.</summary>
public static class Branches
{
    public static Sandbox WithRoot(Engine engine = Engine.Sqlite) =>
        new Sandbox(engine).Migration("1_root.sql", "CREATE TABLE ran (place int, version bigint);");

    public static Sandbox Step(this Sandbox sandbox, long version, string name, string? parents = null) =>
        sandbox.Migration(
            $"{version}_{name}.sql",
            $"{(parents is null ? "" : $"-- dbwrap: parents {parents}\n")}INSERT INTO ran SELECT count(*), {version} FROM ran;\n"
        );

    /// <summary>Two branches from the root, and the migration that joins them.</summary>
    public static Sandbox Diamond(this Sandbox sandbox) => sandbox.Step(10, "left", "1").Step(20, "right", "1").Step(30, "join", "10, 20");

    public static string Ran(this Sandbox sandbox) => string.Join(',', sandbox.Database.Rows("SELECT version FROM ran ORDER BY place"));
}
