using System.Text.RegularExpressions;
using Wrapper.BlackBoxTests.Packaging;
using Wrapper.BlackBoxTests.Programs;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.OtherTools;

/// <summary>The flags of a refusal are pasted into a shell, where they start the real tool.</summary>
[Trait("Engine", "Postgres")]
public sealed class AdvisedCommandTests : IDisposable
{
    private readonly Sandbox box = new(Engine.Postgres);

    public AdvisedCommandTests() => box.Variables["HOME"] = box.Root;

    [Fact]
    public void Node_pg_migrate()
    {
        Recipe.AddNodeModules(box, "node-pg-migrate@9.0.0", "pg@8.23.1");

        AssertAdviceWorks((number, sql) => box.Migration($"170000000000{number}_a.cjs", $"exports.up = pgm => pgm.sql('{sql}');"));
    }

    [Fact]
    public void Knex()
    {
        Recipe.AddNodeModules(box, "knex@3.3.0", "pg@8.23.1", "libsql@0.5.29");
        box.Write("knexfile.js", "module.exports = { client: 'pg', connection: process.env.DATABASE_URL };");

        AssertAdviceWorks((number, sql) => box.Migration($"{number}_a.js", $"exports.up = exports.down = knex => knex.raw('{sql}');"));
    }

    [Fact]
    public void Sequelize()
    {
        Recipe.AddNodeModules(box, "sequelize@6.37.8", "sequelize-cli@6.6.5", "pg@8.23.1");
        box.Write("config/config.json", """{"development": {"use_env_variable": "DATABASE_URL"}}""");

        AssertAdviceWorks(
            (number, sql) => box.Migration($"{number}-a.js", $"exports.up = queryInterface => queryInterface.sequelize.query('{sql}');")
        );
    }

    [Fact]
    public void TypeORM()
    {
        const string options = "{ type: 'postgres', url: process.env.DATABASE_URL, migrations: ['migrations/*.js'] }";
        Recipe.AddNodeModules(box, "typeorm@1.1.4", "pg@8.23.1");
        box.Write("dist/data-source.js", $"module.exports = new (require('typeorm').DataSource)({options});");

        AssertAdviceWorks(
            (number, sql) => box.Migration($"{number}-A.js", $"exports.A = class A170000000000{number} {{ up = {Up(sql)} }};")
        );

        static string Up(string sql) => $"queryRunner => queryRunner.query('{sql}')";
    }

    [Fact]
    public void Postgrator()
    {
        Recipe.AddNodeModules(box, "postgrator-cli@9.1.1", "pg@8.23.1");
        box.Write(
            ".postgratorrc.json",
            $$"""
            {"driver": "pg", "host": "127.0.0.1", "port": {{PostgresServer.Shared.Port}}, "database": "{{box.Database.Name}}",
             "username": "postgres", "password": "{{PostgresServer.Password}}"}
            """
        );

        AssertAdviceWorks((number, sql) => box.Migration($"00{number}.do.a.sql", sql), hasCheck: false);
    }

    [Fact]
    public void Yoyo()
    {
        box.Write("yoyo.ini", $"[DEFAULT]\nsources = migrations\ndatabase = {box.Database.Url}\n");

        AssertAdviceWorks((number, sql) => box.Migration($"{number}_a.sql", sql).Migration($"{number}_a.rollback.sql", "SELECT 1;"));
    }

    [Fact]
    public void Sqitch()
    {
        var plan = "%project=shop\n\n";
        box.Write("sqitch.conf", $"[core]\nengine = pg\ntop_dir = migrations\ntarget = db:{box.Database.Url}\n");

        AssertAdviceWorks(
            (number, sql) =>
                box.Migration($"deploy/t{number}.sql", sql)
                    .Migration("sqitch.plan", plan += $"t{number} 2024-01-01T00:00:00Z Ann <ann@example.com>\n")
        );
    }

    [Fact]
    public void Grate()
    {
        var installed = BuildScript.Output(
            """
            folder=$(cache_dir)/grate-$1
            [[ -e $folder/grate ]] || dotnet tool install grate --version "$1" --tool-path "$folder" >&2
            echo "$folder"
            """,
            "2.3.0"
        );
        box.Variables["PATH"] += $":{installed}";
        box.Variables["DOTNET_ROOT"] = BuildScript.Output("dirname \"$(realpath \"$(command -v dotnet)\")\"");
        (box.Variables["GRATE_DIR"], box.Variables["DB_TYPE"]) = ("migrations", "postgresql");
        box.Variables["CONNECTION_STRING"] = RealTool.ConnectionString(box);

        AssertAdviceWorks((number, sql) => box.Migration($"up/{number}_a.sql", sql).Migration("views/a.sql", "SELECT 1;"));
    }

    public void Dispose() => box.Dispose();

    private void AssertAdviceWorks(Action<int, string> write, bool hasCheck = true)
    {
        write(1, "CREATE TABLE t1 (id int);");
        var advice = box.Run(RunApp()).NeverStarted(65).Error;
        Assert.DoesNotContain("untested", advice, StringComparison.Ordinal);
        var flags = advice.Split('\n').Select(line => Regex.Match(line, "--\\w+-command ['\"].*").Value);
        var start = $"$DBWRAP run {string.Join(' ', flags)} -- echo started";

        Start("Running database migrations");
        Start(hasCheck ? "All migrations up to date" : "Running database migrations");
        write(2, "CREATE TABLE t2 (id int);");
        Start("Running database migrations");

        Assert.True(box.Database.HasTable("t1") && box.Database.HasTable("t2"));

        void Start(string logged) => box.StartShell(start).Wait(TimeSpan.FromMinutes(5)).Started(logged);
    }
}
