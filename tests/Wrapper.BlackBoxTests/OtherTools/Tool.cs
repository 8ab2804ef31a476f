using System.Reflection;

namespace Wrapper.BlackBoxTests.OtherTools;

/// <summary>How another tool lays out a migration, and how it would ask its own table what is applied.</summary>
/// <param name="AppliedSql">Gives the number of applied migrations, where they are numbered from 1.</param>
public sealed record Tool(string Name, string Table, string AppliedSql)
{
    public static IReadOnlyList<Tool> All { get; } =
    [
        new("goose", "goose_db_version", "SELECT version_id FROM goose_db_version WHERE is_applied ORDER BY id DESC LIMIT 1"),
        new("dbmate", "schema_migrations", "SELECT count(version) FROM schema_migrations"),
        new("golang-migrate", "schema_migrations", "SELECT sum(version) FROM schema_migrations WHERE NOT dirty"),
        new("flyway", "flyway_schema_history", "SELECT count(checksum) FROM flyway_schema_history WHERE success AND type = 'SQL'"),
        new("prisma", "_prisma_migrations", "SELECT count(finished_at) FROM _prisma_migrations WHERE rolled_back_at IS NULL"),
        new("sqlx", "_sqlx_migrations", "SELECT count(*) FROM _sqlx_migrations WHERE success AND length(checksum) = 48"),
        new("diesel", "__diesel_schema_migrations", "SELECT count(run_on) FROM __diesel_schema_migrations"),
        new(
            "sourcegraph",
            "migration_logs",
            "SELECT count(*) FROM migration_logs WHERE up AND success AND id IN (SELECT max(id) FROM migration_logs GROUP BY version)"
        ),
    ];

    public static Tool Named(string name) => All.Single(tool => tool.Name == name);

    /// <summary>A sandbox with migrations that create the tables t1, t2 and so on.</summary>
    public Sandbox Project(Engine engine, int migrations)
    {
        var sandbox = new Sandbox(engine);
        if (Name == "sqlx")
        {
            // Its layout is also golang-migrate's, and a new database has no table to tell them apart.
            sandbox.Variables["DBWRAP_FORMAT"] = Name;
        }

        for (var number = 1; number <= migrations; number++)
        {
            Write(sandbox, number);
        }

        return sandbox;
    }

    public string Version(int number) => Name == "prisma" ? $"{number}_step" : $"{number}";

    public void Write(Sandbox sandbox, int number, string? up = null)
    {
        var (stem, down) = ($"{number}_step", $"DROP TABLE t{number};\n");
        up = $"{up ?? $"CREATE TABLE t{number} (id int);"}\n";
        _ = Name switch
        {
            "goose" => sandbox.Migration($"{stem}.sql", $"-- +goose Up\n{up}-- +goose Down\n{down}"),
            "dbmate" => sandbox.Migration($"{stem}.sql", $"-- migrate:up\n{up}-- migrate:down\n{down}"),
            "golang-migrate" or "sqlx" => sandbox.Migration($"{stem}.up.sql", up).Migration($"{stem}.down.sql", down),
            "flyway" => sandbox.Migration($"V{number}__step.sql", up).Migration($"U{number}__step.sql", down),
            "prisma" => sandbox.Migration($"{stem}/migration.sql", up).Migration($"{stem}/down.sql", down),
            _ => sandbox.Migration($"{stem}/up.sql", up).Migration($"{stem}/down.sql", down),
        };
        if (Name == "sourcegraph")
        {
            sandbox.Migration($"{stem}/metadata.yaml", $"name: step\nparent: {number - 1}\n");
        }
    }

    public long Applied(Sandbox sandbox) => sandbox.Database.Number(AppliedSql);
}

/// <summary>Runs a theory for the named tools, or for all, on both engines.</summary>
public sealed class EachToolAttribute(params string[] names) : Xunit.Sdk.DataAttribute
{
    public override IEnumerable<object[]> GetData(MethodInfo testMethod) =>
        from name in names.Length > 0 ? names : Tool.All.Select(tool => tool.Name)
        from engine in Enum.GetValues<Engine>()
        select new object[] { name, engine };
}
