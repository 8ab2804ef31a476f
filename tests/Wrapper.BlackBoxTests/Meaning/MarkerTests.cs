using Wrapper.BlackBoxTests.OtherTools;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Meaning;

/// <summary>Comments that are meant to change what runs.</summary>
public class MarkerTests
{
    [Theory, BothEngines]
    public void Another_tool_s_down_section_stops_the_plan_until_it_is_moved(Engine engine)
    {
        const string up = "-- +migrate Up\nCREATE TABLE users (id integer);\n";
        const string down = "-- +migrate Down\nDROP TABLE users;\n";
        using var sandbox = new Sandbox(engine).CountingMigrations(1).Migration("002_users.sql", up + down);
        sandbox.Run(RunApp()).NeverStarted(65, "002_users.sql:3:1: this opens sql-migrate's down section", "down file");
        Assert.False(sandbox.Database.HasTable("runs"));

        sandbox.Migration("002_users.sql", up).Migration("002_users.down.sql", down).Run(RunApp()).Started();
        Assert.True(sandbox.Database.HasTable("users"));
        sandbox.Run("down", "--to", "1").Succeeded();
        Assert.False(sandbox.Database.HasTable("users"));
    }

    [Theory, EachTool]
    public void It_is_refused_in_the_files_of_every_format(string name, Engine engine)
    {
        using var sandbox = Tool.Named(name).Project(engine, 1);
        Tool.Named(name).Write(sandbox, 2, "CREATE TABLE t2 (id int);\n-- //@UNDO\nDROP TABLE t1;");
        sandbox.Run("up").Exited(65, "down section");
        Assert.False(sandbox.Database.HasTable("t1"));
    }

    [Fact]
    public void A_file_that_is_applied_already_is_not_judged()
    {
        using var sandbox = new Sandbox()
            .Migration("001_old.sql", "SELECT 1;\n-- +migrate Down\nSELECT 2;")
            .Migration("002_old.py", "import os\n# dbwrap: breaking\n");
        sandbox.Run("baseline", "--version", "2").Succeeded();
        sandbox.Migration("003_new.sql", "SELECT 3;").Run(RunApp()).Started("Applied 003");
    }

    [Theory]
    [InlineData("002_step.py", "\"\"\"Says what it does.\"\"\"\n", "def up(conn):\n    pass\n")]
    [InlineData("002_step.sh", "set -e\n", "true\n")]
    public void A_directive_below_a_program_s_first_code_is_refused_until_it_is_moved_up(string name, string first, string rest)
    {
        const string directive = "# dbwrap: breaking\n";
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Write($"migrations/{name}", $"#!/bin/sh\n{first}{directive}{rest}", executable: true);
        sandbox.Run("up").Exited(65, $"{name}:3:1: this directive has no effect here");
        Assert.False(sandbox.Database.HasTable("runs"));

        sandbox.Write($"migrations/{name}", $"#!/bin/sh\n{directive}{first}{rest}", executable: true).Run("up").Succeeded();
        Assert.Equal(1, sandbox.Database.Count("dbwrap_log WHERE breaking AND outcome = 'succeeded'"));
    }

    [Fact]
    public void A_directive_in_a_Python_string_is_text() =>
        Applies("001_text.py", "HEAD = '''\n# dbwrap: breaking\n'''\ndef up(conn):\n    print(\"it's \\\" # dbwrap: breaking\")\n");

    [Fact]
    public void A_directive_in_a_SQL_string_is_text() =>
        Applies("001_text.sql", "SELECT '\n-- dbwrap: breaking\n' /* dbwrap: it is */, 1;");

    [Theory]
    [InlineData("/* dbwrap: breaking */\nSELECT 1;")]
    [InlineData("--- dbwrap: breaking\nSELECT 1;")]
    [InlineData("SELECT\n-- dbwrap: breaking\n1;")]
    public void A_SQL_directive_that_is_not_read_is_refused(string sql)
    {
        using var sandbox = new Sandbox().Migration("001_step.sql", sql);
        sandbox.Run("up").Exited(65, "this directive has no effect here");
    }

    [Fact]
    public void A_directive_in_another_tool_s_folder_is_warned_of()
    {
        using var sandbox = new Sandbox().Migration("1_step.up.sql", "-- dbwrap: breaking\nSELECT 1;");
        sandbox.Run("up").Succeeded("1_step.up.sql:1:1: this directive has no effect");
    }

    private static void Applies(string name, string text)
    {
        using var sandbox = new Sandbox().Migration(name, text);
        sandbox.Run("up").Succeeded($"Applied {name}");
    }
}
