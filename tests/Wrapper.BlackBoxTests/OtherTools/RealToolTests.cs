using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.OtherTools;

/// <summary>dbwrap and the real tool take turns on one database. A migration that either runs a second time fails.</summary>
public sealed class RealToolTests
{
    [Theory, EachRealTool]
    public void The_tool_begins_and_each_goes_on_where_the_other_left_off(string name, Engine engine)
    {
        using var tool = new RealTool(name, engine).Write(1);
        var box = tool.Box;
        tool.Migrate();
        box.Run(RunApp()).Started("All migrations up to date", $"in the {name} format, with the existing history");

        tool.Write(2, "CREATE TABLE t2 (id int);--> statement-breakpoint\r\nINSERT INTO t1 VALUES (2);\r");
        box.Run("status", "--check").Exited(1);
        box.Run(RunApp()).Started($"Applied {tool.Stem(2)}");
        tool.Write(3, "CREATE TABLE t3 (id int);--> statement-breakpoint\r\nINSERT INTO t1 VALUES (3);\r").Migrate();
        box.Run("verify").Succeeded();

        box.Run("down", "--to", tool.Stem(2)).Succeeded();
        Assert.False(box.Database.HasTable("t3"));
        tool.Migrate();
        box.Run("status", "--check").Succeeded();
        Assert.Equal((3, false), (box.Database.Count("t1"), box.Database.HasTable("schema_migrations")));
    }

    [Theory, EachRealTool]
    public void The_tool_accepts_the_table_the_records_and_the_draft_of_dbwrap(string name, Engine engine)
    {
        using var tool = new RealTool(name, engine).Write(1).Write(2).Write(3).Write(4);
        var box = tool.Box;
        box.Database.Execute("CREATE TABLE t1 (id int); CREATE TABLE t3 (id int)");
        box.Run("baseline", "--version", tool.Stem(1)).Succeeded("with the new history");
        box.Run("up", "--to", tool.Stem(2)).Succeeded();
        box.Run("resolve", tool.Stem(3), "--as", "applied").Succeeded();
        box.Run("up").Succeeded();
        box.Database.Execute("DROP TABLE t4");
        box.Run("resolve", tool.Stem(4), "--as", "pending").Succeeded();
        box.Run("new", "add more").Succeeded();
        box.Run("status", "--check").Exited(1);

        tool.Migrate();

        Assert.True(box.Database.HasTable("t4"));
        box.Run("status", "--check").Succeeded();
    }

    [Theory, EachRealTool("node-pg-migrate", "sql-migrate")]
    public void What_the_tool_reverts_and_applies_from_a_new_text_is_no_edit(string name, Engine engine)
    {
        using var tool = new RealTool(name, engine).Write(1).Write(2);
        tool.Box.Run("up").Succeeded();
        tool.Revert();
        tool.Write(2, "CREATE TABLE t2 (id int, more int);").Migrate();

        tool.Box.Run(RunApp()).Started();

        tool.Write(2).Box.Run(RunApp()).NeverStarted(65, "has changed since it was applied");
    }

    [Theory, EachRealTool("drizzle", "sql-migrate", "dbup")]
    public void A_file_with_the_tools_own_devices_leaves_the_same_rows(string name, Engine engine)
    {
        var sql = name switch
        {
            "drizzle" => "CREATE TABLE t1 (id text)--> statement-breakpoint\nINSERT INTO t1 VALUES ('a');--> statement-breakpoint\n"
                + "INSERT INTO t1 VALUES ('b')",
            "sql-migrate" => "CREATE TABLE t1 (id text);\n-- +migrate StatementBegin\nINSERT INTO t1 VALUES ('a;\n-- gone\nb')\n"
                + "-- +migrate StatementEnd\nINSERT INTO t1 VALUES ('c'); -- kept",
            _ => $"-- $unset$\nCREATE TABLE $schema$.t1 (id {(engine == Engine.Sqlite ? "nvarchar(max)" : "text")});\n"
                + "INSERT INTO t1 VALUES ('$greeting$ there');",
        };
        using var theirs = new RealTool(name, engine).Write(1, sql);
        using var ours = new RealTool(name, engine).Write(1, sql);

        theirs.Migrate();
        ours.Box.Run("up", "--placeholder", "greeting=hello").Succeeded();

        Assert.NotEmpty(ours.Box.Database.Rows("SELECT * FROM t1"));
        Assert.Equal(theirs.Box.Database.Rows("SELECT * FROM t1"), ours.Box.Database.Rows("SELECT * FROM t1"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Files_of_one_number_run_in_the_order_that_node_pg_migrate_checks()
    {
        using var tool = new RealTool("node-pg-migrate", Engine.Postgres);
        string[] names = ["1_a", "2_b", "10_c", "add_user", "add-users", "Audit", "user-a", "user_B", "user", "users_a"];
        Array.ForEach(names, name => tool.Box.Migration($"2024_{name}.sql", "SELECT 1;"));

        tool.Box.Run("up", "--format", "node-pg-migrate").Succeeded();

        Assert.Contains("No migrations to run", tool.Migrate().Output, StringComparison.Ordinal);
        tool.Box.Migration("2025_code.mts", "").Run(RunApp()).NeverStarted(65, "only node-pg-migrate can run");
    }

    [Theory, BothEngines]
    public void The_rows_of_embedded_DbUp_scripts_keep_their_namespace(Engine engine)
    {
        using var tool = new RealTool("dbup", engine);
        var box = tool.Box.Migration("2024-a/0001_step.sql", "CREATE TABLE t1 (id int);");
        box.Migration("2024-a/0002_step.sql", "CREATE TABLE t2 (id int);");
        tool.RunDbUp();

        box.Run(RunApp()).NeverStarted(65, "--placeholder dbup:subfolders=true");
        box.Run(RunApp("--placeholder", "dbup:subfolders=true")).Started();

        Assert.Equal(
            ["Shop.Scripts._2024_a.0001_step.sql", "Shop.Scripts._2024_a.0002_step.sql"],
            box.Database.Rows("SELECT scriptname FROM schemaversions ORDER BY 1")
        );
    }

    [Theory, BothEngines]
    public void A_new_database_gets_the_namespace_that_is_given(Engine engine)
    {
        using var tool = new RealTool("dbup", engine);
        tool.Box.Migration("2024-a/0001_step.sql", "CREATE TABLE t1 (id int);");
        tool.Box.Run("up", "--format", "dbup", "--placeholder", "dbup:subfolders=true", "--placeholder", "dbup:prefix=Shop.Scripts")
            .Succeeded();

        Assert.Contains("No new scripts", tool.RunDbUp().Output, StringComparison.Ordinal);
    }

    [Theory, BothEngines]
    public void A_first_run_that_fails_leaves_a_schema_on_which_Prisma_begins_and_stops_the_waiting_roles(Engine engine)
    {
        using var tool = new RealTool("prisma", engine).Write(1);
        var box = tool.Box;
        var waiter = box.Start(RunApp("--check-command", "false")).WaitForLog("Waiting for");

        box.Run(RunApp("--migrate-command", "sh -c 'echo mistyped; exit 3'")).NeverStarted(70);

        waiter.Wait().NeverStarted(70, "mistyped");
        box.Run(RunApp("--migrate-command", "prisma migrate deploy")).Started();
        Assert.Equal(["failed", "succeeded"], box.Database.Rows("SELECT outcome FROM dbwrap_log ORDER BY id"));
        Assert.False(box.Database.HasTable("dbwrap_failed"));
    }
}
