namespace Wrapper.BlackBoxTests.OtherTools;

public sealed class EveryFormatTests
{
    [Theory, EachTool]
    public void The_folder_is_applied_reverted_and_extended_in_the_tools_own_table(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 3);
        sandbox.Migration("README.md", "Notes.");

        Assert.Equal("started\n", sandbox.Run("run", "--", "echo", "started").Succeeded("Running database migrations").Output);
        Assert.Equal(3, tool.Applied(sandbox));
        Assert.Equal(tool.Table == "schema_migrations", sandbox.Database.HasTable("schema_migrations"));
        sandbox.Run("run", "--", "true").Succeeded("All migrations up to date");

        sandbox.Run("down", "--to", tool.Version(1)).Succeeded();
        Assert.Equal((1, true, false), (tool.Applied(sandbox), sandbox.Database.HasTable("t1"), sandbox.Database.HasTable("t2")));

        sandbox.Run("new", "add more").Succeeded();
        sandbox.Run("up").Succeeded();
        sandbox.Run("status", "--check").Succeeded();
        Assert.True(sandbox.Database.HasTable("t3"));
        Assert.Equal(4, tool.Applied(sandbox));
    }

    [Theory, EachTool]
    public void A_failure_names_its_line_and_leaves_nothing_to_clean_up(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 1);
        tool.Write(sandbox, 2, "CREATE TABLE t2 (id int);\nSELECT missing FROM t2;");

        sandbox.Run("up").Exited(70, name is "goose" or "dbmate" ? ".sql:3:" : ".sql:2:");
        Assert.Equal((1, false), (tool.Applied(sandbox), sandbox.Database.HasTable("t2")));

        tool.Write(sandbox, 2);
        sandbox.Run("up").Succeeded();
        Assert.Equal(2, tool.Applied(sandbox));
    }

    [Theory, EachTool]
    public void An_edit_after_first_sight_is_refused_until_it_is_accepted(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 2);
        sandbox.Run("up").Succeeded();

        // What is left is what the tool itself would have written.
        sandbox.Database.Execute("DROP TABLE dbwrap_log");
        sandbox.Run("run", "--", "true").Succeeded();

        tool.Write(sandbox, 1, "CREATE TABLE t1 (id bigint);");
        sandbox.Run("run", "--", "true").Exited(65, "resolve");
        sandbox.Run("resolve", tool.Version(1), "--as", "applied").Succeeded();
        sandbox.Run("verify").Succeeded();
        Assert.Equal(2, tool.Applied(sandbox));
    }

    [Theory, EachTool]
    public void A_baseline_is_recorded_in_the_tools_own_table(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 3);
        sandbox.Run("baseline", "--version", tool.Version(2)).Succeeded();
        sandbox.Run("up").Succeeded();
        Assert.Equal((3, false, true), (tool.Applied(sandbox), sandbox.Database.HasTable("t2"), sandbox.Database.HasTable("t3")));
    }

    [Theory, EachTool]
    public void A_version_whose_file_is_gone_can_be_taken_off_the_record(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 2);
        sandbox.Run("up").Succeeded();
        Directory.Delete(sandbox.PathOf("migrations"), recursive: true);
        tool.Write(sandbox, 1);
        if (name == "flyway")
        {
            sandbox.Database.Execute("UPDATE flyway_schema_history SET version = '0002.0' WHERE version = '2'");
        }

        sandbox.Run("up").Succeeded("ahead");
        sandbox.Run("resolve", tool.Version(2), "--as", "pending").Succeeded();
        Assert.Equal(1, tool.Applied(sandbox));
    }

    [Theory, EachTool]
    public void SQL_that_cannot_run_in_a_transaction_needs_no_marker_and_goes_on_after_a_failure(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 1);
        var alone = engine == Engine.Postgres ? "CREATE INDEX CONCURRENTLY i ON t1 (id);" : "VACUUM;";
        tool.Write(sandbox, 2, $"INSERT INTO t1 VALUES (1);\n{alone}\nINSERT INTO later VALUES (1);");
        sandbox.Run("up").Exited(70);

        sandbox.Database.Execute("CREATE TABLE later (id int)");
        sandbox.Run("up").Succeeded();
        Assert.Equal((2, 1, 1), (tool.Applied(sandbox), sandbox.Database.Count("t1"), sandbox.Database.Count("later")));
        sandbox.Run("status", "--check").Succeeded();
    }

    [Theory, EachTool("golang-migrate", "flyway", "prisma", "sqlx", "sourcegraph")]
    public void A_row_that_the_tool_left_unfinished_is_refused_with_a_way_out_in_each_direction(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 2);
        sandbox.Run("up").Succeeded();
        foreach (var verdict in new[] { "applied", "pending" })
        {
            sandbox.Database.Execute(
                "DROP TABLE dbwrap_log; "
                    + name switch
                    {
                        "golang-migrate" => "UPDATE schema_migrations SET dirty = true",
                        "flyway" => "UPDATE flyway_schema_history SET success = false WHERE version = '2'",
                        "prisma" => "UPDATE _prisma_migrations SET finished_at = NULL, logs = 'failed' WHERE migration_name = '2_step'",
                        _ => $"UPDATE {tool.Table} SET success = false WHERE version = 2",
                    }
            );
            Assert.Empty(sandbox.Run("run", "--", "echo", "started").Exited(65, $"resolve {tool.Version(2)}").Output);
            sandbox.Run("resolve", tool.Version(2), "--as", verdict).Succeeded();
            Assert.Equal(verdict == "applied" ? 2 : 1, tool.Applied(sandbox));
            sandbox.Run("status", "--check").Exited(verdict == "applied" ? 0 : 1);
        }

        sandbox.Database.Execute("DROP TABLE t2");
        sandbox.Run("up").Succeeded();
        Assert.Equal((2, true), (tool.Applied(sandbox), sandbox.Database.HasTable("t2")));
    }

    [Theory, EachTool("goose", "dbmate", "golang-migrate", "flyway", "prisma", "sqlx", "diesel")]
    public void A_migration_that_is_merged_late_is_applied_or_refused_as_the_tool_would_and_never_skipped(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 1);
        tool.Write(sandbox, 3);
        sandbox.Run("up").Succeeded();

        tool.Write(sandbox, 2);
        if (name is "goose" or "golang-migrate" or "flyway")
        {
            sandbox.Run("up").Exited(65, "--out-of-order");
            sandbox.Variables["DBWRAP_OUT_OF_ORDER"] = "true";
        }

        sandbox.Run("up").Succeeded();
        Assert.True(sandbox.Database.HasTable("t2"));
        sandbox.Run("up").Succeeded("All migrations up to date");
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("goose", "4097083626")]
    [InlineData("goose", "5887940537704921958")]
    [InlineData("flyway", "77433833903597")]
    [InlineData("prisma", "72707369")]
    [InlineData("sourcegraph", "1308612253, 0")]
    public void Nothing_is_applied_while_the_tool_holds_its_lock(string name, string key)
    {
        using var sandbox = Tool.Named(name).Project(Engine.Postgres, 1);
        using (sandbox.Database.Open($"SELECT pg_advisory_lock({key})"))
        {
            sandbox.Run("up", "--lock-timeout", "200ms").Exited(75);
            Assert.False(sandbox.Database.HasTable("t1"));
        }

        sandbox.Run("up").Succeeded();
    }

    [Theory, EachTool("dbmate", "diesel")]
    public void Racing_migrators_apply_once_although_the_tool_has_no_lock(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 1);
        tool.Write(sandbox, 2, "INSERT INTO t1 VALUES (1);");
        Enumerable.Range(0, 6).Select(_ => sandbox.Start("up")).ToList().ForEach(child => child.Wait().Succeeded());
        Assert.Equal(1, sandbox.Database.Count("t1"));
    }

    [Theory, BothEngines]
    public void The_data_guard_only_warns_unless_it_is_switched_on(Engine engine)
    {
        var tool = Tool.Named("goose");
        using var sandbox = tool.Project(engine, 1);
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute("INSERT INTO t1 VALUES (1)");
        tool.Write(sandbox, 2, "DROP TABLE t1;");

        sandbox.Run("up", "--data-guard", "refuse").Exited(70, "t1");
        sandbox.Run("up").Succeeded("warning", "t1");
        Assert.False(sandbox.Database.HasTable("t1"));
    }
}
