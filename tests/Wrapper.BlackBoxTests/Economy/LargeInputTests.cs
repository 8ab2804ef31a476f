using System.Security.Cryptography;
using System.Text;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Economy;

public class LargeInputTests
{
    private const string Name = "002_load.sql";
    private const string Table = "CREATE TABLE rows (id integer PRIMARY KEY, body text);\n";
    private const int Rows = 3000;

    private static readonly string Body = "it''s;\n" + new string('x', 2000);

    [Theory, BothEngines]
    public void A_file_of_inserts_may_be_larger_than_the_memory(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1).Migration(Name, $"BEGIN;\n{Table}{Inserts(1, 30_000)}COMMIT;\n");
        sandbox.Variables["DOTNET_GCHeapHardLimit"] = $"{48 << 20:x}";

        sandbox.Run(RunApp()).Started();

        Assert.Equal("30000|30000|60180000", sandbox.Database.Text("SELECT count(*), max(id), sum(length(body)) FROM rows"));
    }

    [Theory, BothEngines]
    public void Its_checksum_is_that_of_its_text_and_covers_all_of_it(Engine engine)
    {
        var text = Table + Inserts(1, Rows);
        using var sandbox = new Sandbox(engine).CountingMigrations(1).Migration(Name, "\uFEFF" + text.ReplaceLineEndings("\r\n"));
        sandbox.Run(RunApp()).Started();

        var checksum = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
        Assert.Equal(checksum, sandbox.Database.Text("SELECT checksum FROM schema_migrations WHERE version = 2"));
        Assert.Equal(Rows, sandbox.Database.Count("rows WHERE length(body) = 2006"));
        sandbox.Migration(Name, text.Replace("(2000,", "(-200,")).Run(RunApp()).NeverStarted(65, "has changed");
    }

    [Theory]
    [InlineData(Engine.Postgres, 1500)]
    [InlineData(Engine.Postgres, Rows)]
    [InlineData(Engine.Sqlite, 1500)]
    [InlineData(Engine.Sqlite, Rows)]
    public void A_failure_names_its_line_and_takes_all_rows_back(Engine engine, int after)
    {
        var text = $"{Table}{Inserts(1, after)}INSERT INTO rows VALUES (1, 'again');\n{Inserts(after + 1, Rows - after)}";
        var ending = after == Rows ? "CREATE TABLE last (id int);" : "";
        using var sandbox = new Sandbox(engine).CountingMigrations(1).Migration(Name, text + ending);

        sandbox.Run(RunApp()).NeverStarted(70, $"{Name}:{2 + (2 * after)}:1:", "'again'");

        Assert.Equal(("1", false), (sandbox.Database.Applied(), sandbox.Database.HasTable("rows")));
    }

    [Theory, BothEngines]
    public void The_guard_sees_what_stands_between_its_rows(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Migration(Name, $"{Table}{Inserts(1, Rows)}DROP TABLE runs;\n{Inserts(Rows + 1, Rows)}");

        sandbox.Run(RunApp()).NeverStarted(70, "data guard", "runs (1 row)");
        sandbox.Run(RunApp("--allow-drop", "2")).Started();

        Assert.Equal(2 * Rows, sandbox.Database.Count("rows"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_file_that_turns_out_to_need_a_commit_runs_whole()
    {
        var text = $"{Table}{Inserts(1, Rows)}DO $$ BEGIN EXECUTE 'ALTER TYPE mood ADD VALUE ''b'''; END $$;\nSELECT 'b'::mood;";
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_mood.sql", "CREATE TYPE mood AS ENUM ('a');").Migration(Name, text);

        sandbox.Run(RunApp()).Started("statement by statement");

        Assert.Equal(Rows, sandbox.Database.Count("rows"));
    }

    [Fact]
    public void Of_a_long_history_every_file_is_checked_and_the_first_fault_is_told()
    {
        using var sandbox = new Sandbox().CountingMigrations(900);
        sandbox.Run(RunApp()).Started();

        sandbox.Migration("777_step.sql", "SELECT 1;").Run(RunApp()).NeverStarted(65, "777_step.sql has changed");
        sandbox.Migration("450_step.sql", "\0").Migration("451_step.sql", "\0").Run(RunApp()).NeverStarted(65, "450_step.sql:1");
    }

    private static string Inserts(int first, int count) =>
        string.Concat(Enumerable.Range(first, count).Select(id => $"INSERT INTO rows VALUES ({id}, '{Body}');\n"));
}
