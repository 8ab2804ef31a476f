using Wrapper.BlackBoxTests.Packaging;
using Wrapper.BlackBoxTests.Programs;

namespace Wrapper.BlackBoxTests.OtherTools;

/// <summary>A project in which both dbwrap and the real tool of its format can be run.</summary>
public sealed class RealTool : IDisposable
{
    private const long FirstMillisecond = 1_700_000_000_000;

    private static readonly Lazy<string> DbUp = new(() => BuildScript.Output("tests/build-dbup"));

    private readonly string name;

    public RealTool(string name, Engine engine)
    {
        (this.name, Box) = (name, new Sandbox(engine));
        Box.Variables["HOME"] = Box.Root;
        switch (name)
        {
            case "drizzle":
                Recipe.AddNodeModules(Box, "drizzle-orm@0.45.4", "pg@8.23.1", "@libsql/client@0.18.0");
                var (driver, url) =
                    engine == Engine.Postgres ? ("node-postgres", Box.Database.Url) : ("libsql", $"file:{Box.Database.Name}");
                Box.Write(
                    "migrate.mjs",
                    $$"""
                    import { drizzle } from "drizzle-orm/{{driver}}";
                    import { migrate } from "drizzle-orm/{{driver}}/migrator";
                    await migrate(drizzle("{{url}}"), { migrationsFolder: "migrations" });
                    process.exit(0);
                    """
                );
                break;
            case "node-pg-migrate":
                Recipe.AddNodeModules(Box, "node-pg-migrate@9.0.0", "pg@8.23.1");
                break;
            case "sql-migrate":
                var (dialect, source) =
                    engine == Engine.Postgres ? ("postgres", $"{Box.Database.Url}?sslmode=disable") : ("sqlite3", Box.Database.Name);
                Box.Write("dbconfig.yml", $"development:\n  dialect: {dialect}\n  datasource: {source}\n  dir: migrations\n");
                break;
            case "prisma":
                AddPrisma(engine == Engine.Postgres ? ("postgresql", "pg", "PrismaPg") : ("sqlite", "libsql", "PrismaLibSQL"));
                break;
        }
    }

    public Sandbox Box { get; }

    public static string ConnectionString(Sandbox box) =>
        box.Database.Engine == Engine.Sqlite
            ? $"Data Source={box.Database.Name}"
            : $"Host=127.0.0.1;Port={PostgresServer.Shared.Port};Database={box.Database.Name};"
                + $"Username=postgres;Password={PostgresServer.Password}";

    /// <summary>The name of a migration, without its ending.</summary>
    public string Stem(int number) =>
        name switch
        {
            "drizzle" => $"{number - 1:0000}_step",
            "node-pg-migrate" => $"{FirstMillisecond + number}_step",
            "sql-migrate" => $"{number}-step",
            "dbup" => $"Script{number:0000} - step",
            _ => $"{number}_step",
        };

    /// <summary>Writes the next migration. Its SQL fails if it runs twice.</summary>
    public RealTool Write(int number, string? up = null)
    {
        var (stem, down) = (Stem(number), $"DROP TABLE t{number};\n");
        up = $"{up ?? $"CREATE TABLE t{number} (id int);"}\n";
        _ = name switch
        {
            "drizzle" => Box.Migration($"{stem}.sql", up)
                .Migration($"{stem}.down.sql", down)
                .Migration("meta/_journal.json", Journal(number)),
            "node-pg-migrate" => Box.Migration($"{stem}.sql", $"-- Up Migration\n{up}-- Down Migration\n{down}"),
            "sql-migrate" => Box.Migration($"{stem}.sql", $"-- +migrate Up\n{up}-- +migrate Down\n{down}"),
            "dbup" => Box.Migration($"{stem}.sql", up).Migration($"{stem}.sql.down", down),
            _ => Box.Migration($"{stem}/migration.sql", up).Migration($"{stem}/down.sql", down),
        };
        return this;
    }

    public Result Migrate() =>
        name switch
        {
            "drizzle" => Run("node", "migrate.mjs"),
            "dbup" => RunDbUp("migrations"),
            "prisma" => Run("prisma", "migrate", "deploy"),
            _ => Run(name, "up"),
        };

    /// <summary>Reverts the last migration.</summary>
    public Result Revert() => Run(name, "down");

    public Result RunDbUp(params string[] folder) => Run(["dotnet", DbUp.Value, ConnectionString(Box), .. folder]);

    public void Dispose() => Box.Dispose();

    /// <summary>With an adapter and this engine type, Prisma takes the WebAssembly engine in its package and downloads nothing.</summary>
    private void AddPrisma((string Provider, string Module, string Class) adapter)
    {
        var url = Box.Database.Url.Replace("sqlite:", "file:");
        Box.Migration("migration_lock.toml", $"provider = \"{adapter.Provider}\"\n")
            .Write(
                "schema.prisma",
                "generator client {\nprovider = \"prisma-client-js\"\nengineType = \"client\"\n}\n"
                    + $"datasource db {{\nprovider = \"{adapter.Provider}\"\nurl = \"{url}\"\n}}\n"
            )
            .Write(
                "prisma.config.ts",
                $"import {{ {adapter.Class} as Adapter }} from '@prisma/adapter-{adapter.Module}';\n"
                    + $"const adapter = async () => new Adapter({{ url: '{url}', connectionString: '{url}' }});\n"
                    + "export default { experimental: { adapter: true }, adapter };"
            );
        Box.Variables["CHECKPOINT_DISABLE"] = "1";
        Recipe.AddNodeModules(Box, "prisma@6.16.2", "@prisma/adapter-pg@7.10.1", "@prisma/adapter-libsql@6.16.2");
    }

    private Result Run(params string[] command) => Box.StartProgram("/usr/bin/env", command).Wait(TimeSpan.FromMinutes(5)).Succeeded();

    private string Journal(int count)
    {
        var entries = Enumerable
            .Range(1, count)
            .Select(number => $$"""{"idx": {{number - 1}}, "when": {{FirstMillisecond + number}}, "tag": "{{Stem(number)}}"}""");
        return $$"""{"version": "7", "entries": [{{string.Join(", ", entries)}}]}""";
    }
}

/// <summary>Runs a theory for the named tools, or for all, on each engine that the tool has.</summary>
public sealed class EachRealToolAttribute(params string[] names) : Xunit.Sdk.DataAttribute
{
    public override IEnumerable<object[]> GetData(System.Reflection.MethodInfo testMethod) =>
        from name in names.Length > 0 ? names : ["drizzle", "node-pg-migrate", "sql-migrate", "dbup", "prisma"]
        from engine in Enum.GetValues<Engine>()
        where (name, engine) != ("node-pg-migrate", Engine.Sqlite)
        select new object[] { name, engine };
}
