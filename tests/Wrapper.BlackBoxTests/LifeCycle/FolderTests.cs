using System.Text;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.LifeCycle;

public class FolderTests
{
    [Fact]
    public void A_pipe_in_place_of_a_migration_and_a_bottomless_settings_file_are_refused_at_once()
    {
        using var box = new Sandbox().CountingMigrations(1).Write("deep.toml", $"a = {new string('[', 5000)}{new string(']', 5000)}");
        Child.Run("mkfifo", box.PathOf("migrations/002_pipe.sql"));

        box.Run("up").Exited(65, "002_pipe.sql", "pipe, and not a file");
        box.Run("up", "--config", "deep.toml").Exited(64, "deep.toml:1", "nested too deeply");
    }

    [Fact]
    public void A_folder_of_another_migrators_programs_leads_to_that_migrator()
    {
        using var box = new Sandbox().Migration("20260101000000_a.js", "exports.up = () => {}");

        Assert.DoesNotContain("chmod", box.Run("up").Exited(65, "--migrate-command").Error);
    }
    private const string Text = "-- dbwrap: no-transaction\nCREATE TABLE notes (body text);\nINSERT INTO notes VALUES ('é\n€')";

    [Theory]
    [InlineData("003_late.sql", "version 2 is missing")]
    [InlineData("1_twin.sql", "Duplicate version 1")]
    [InlineData("add_users.sql", "no version in front")]
    [InlineData("002-add-users.sql", "no underscore")]
    [InlineData("002_users.sql.txt", "another ending after .sql")]
    [InlineData("002_users.sqll", "neither .sql nor .py")]
    [InlineData("002_users.down.sql", "has no migration")]
    [InlineData("99999999999999999999_big.sql", "64 bits")]
    public void A_folder_that_is_not_fit_stops_before_the_database_is_touched(string file, string problem)
    {
        using var sandbox = new Sandbox().CountingMigrations(1).Migration(file, "SELECT 1;");
        sandbox.Run(RunApp()).NeverStarted(65, problem);
        Assert.False(File.Exists(sandbox.Database.Name));
    }

    [Fact]
    public void A_missing_or_empty_folder_never_counts_as_current()
    {
        using var sandbox = new Sandbox();
        sandbox.Run(RunApp()).NeverStarted(65, "does not exist");
        sandbox.Migration("README.md", "").Run(RunApp()).NeverStarted(65, "holds no migration");
    }

    [Fact]
    public void Order_is_numeric_timestamps_may_leave_gaps_and_litter_is_ignored()
    {
        using var sandbox = new Sandbox().Migration("1_first.sql", "CREATE TABLE runs (version integer);");
        foreach (var version in Enumerable.Range(2, 9).Select(number => (long)number).Append(20260101120000).Append(20260301120000))
        {
            sandbox.Migration($"{version}_step.SQL", $"INSERT INTO runs VALUES ({version});");
        }

        foreach (
            var litter in new[]
            {
                ".DS_Store",
                "._1_first.sql",
                "1_first.sql~",
                ".1_first.sql.swp",
                "#1_first.sql#",
                "1_first.sql.orig",
                "Thumbs.db",
                "README.md",
            }
        )
        {
            sandbox.Migration(litter, "\0junk");
        }

        sandbox.Run("up").Succeeded();
        Assert.Equal("2,3,4,5,6,7,8,9,10,20260101120000,20260301120000", sandbox.Database.Text("SELECT group_concat(version) FROM runs"));
    }

    [Theory, BothEngines]
    public void However_an_editor_saves_a_file_it_gives_the_same_result_and_checksum(Engine engine)
    {
        var crlf = Text.ReplaceLineEndings("\r\n");
        (string Text, Encoding Encoding)[] forms =
        [
            (Text, new UTF8Encoding(false)),
            (crlf, Encoding.UTF8),
            (crlf, Encoding.Unicode),
            (Text, Encoding.BigEndianUnicode),
            (Text.Replace('\n', '\r'), Encoding.UTF32),
        ];

        var results = forms.Select(form =>
        {
            using var sandbox = new Sandbox(engine).Migration("002_nothing.sql", "-- Only a comment.");
            File.WriteAllText(sandbox.PathOf("migrations/001_notes.sql"), form.Text, form.Encoding);
            sandbox.Run("up").Succeeded();
            Assert.Equal(("é\n€", "1,2"), (sandbox.Database.Text("SELECT body FROM notes"), sandbox.Database.Applied()));
            Assert.Equal(1, sandbox.Database.Count("dbwrap_log WHERE NOT atomic"));
            return sandbox.Database.Text("SELECT checksum FROM schema_migrations WHERE version = 1");
        });

        Assert.Single(results.Distinct());
    }

    [Fact]
    public void Bytes_that_are_not_text_and_unknown_directives_are_refused_with_file_and_line()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        File.WriteAllText(sandbox.PathOf("migrations/002_latin.sql"), "SELECT 1;\nSELECT 'é';", Encoding.Latin1);
        sandbox.Run("up").Exited(65, "002_latin.sql:2: the text is not valid UTF-8");
        sandbox
            .Migration("002_latin.sql", "-- A note.\n-- dbwrap: no-transacton\nSELECT 1;")
            .Run("up")
            .Exited(65, "002_latin.sql:2:", "Did you mean no-transaction?");
    }

    [Theory]
    [InlineData("SELECT 1;\n-- dbwrap: breaking\nSELECT 2;", "above the first statement")]
    [InlineData("\n-- dbwrap: batch\nDELETE FROM runs;", "dbwrap: background")]
    public void A_directive_that_would_do_nothing_is_refused(string sql, string advice)
    {
        using var sandbox = new Sandbox().CountingMigrations(1).Migration("002_stray.sql", sql);
        sandbox.Run("up").Exited(65, "002_stray.sql:2:1", advice);
    }

    [Fact]
    public void A_ConfigMap_mount_gives_each_migration_once()
    {
        using var sandbox = new Sandbox().Write("migrations/..2026_01_01/001_a.sql", "CREATE TABLE a (id integer);");
        Directory.CreateSymbolicLink(sandbox.PathOf("migrations/..data"), "..2026_01_01");
        File.CreateSymbolicLink(sandbox.PathOf("migrations/001_a.sql"), "..data/001_a.sql");
        sandbox.Run("up").Succeeded();
        Assert.Equal("1", sandbox.Database.Applied());

        File.CreateSymbolicLink(sandbox.PathOf("migrations/002_b.sql"), "..data/002_b.sql");
        sandbox.Run("up").Exited(65, "002_b.sql", "link to nothing");
    }

    [Fact]
    public void A_file_past_the_limit_is_refused_unread()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        using (var sparse = File.Create(sandbox.PathOf("migrations/002_huge.sql")))
        {
            sparse.SetLength((1L << 30) + 1);
        }

        sandbox.Run("up").Exited(65, "limit of 1 GiB");
    }

    [Theory, BothEngines]
    public void Names_stay_text_in_sql_and_in_logs(Engine engine)
    {
        const string name = "001_o'); DROP TABLE x; --\e[31m{0}.sql";
        using var sandbox = new Sandbox(engine).Migration(name, "SELECT 1;");
        var result = sandbox.Run("up", "--table", "my \"history\"", "--service", "a'b").Succeeded("\\x1b[31m{0}");
        Assert.DoesNotContain('\e', result.Error);
        Assert.Equal(name, sandbox.Database.Text("SELECT name FROM \"my \"\"history\"\"\""));
    }

    [Theory, BothEngines]
    public void A_journal_of_a_later_format_is_read_and_not_written(Engine engine)
    {
        using var sandbox = new Sandbox(engine).CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute("UPDATE dbwrap_log SET format_version = 2");
        sandbox.Run(RunApp()).Started();
        sandbox.CountingMigrations(2).Run(RunApp()).NeverStarted(65, "format version 2");
    }
}
