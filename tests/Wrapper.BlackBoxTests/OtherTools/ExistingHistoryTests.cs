namespace Wrapper.BlackBoxTests.OtherTools;

/// <summary>Databases as the tools, old and new, leave them.</summary>
public sealed class ExistingHistoryTests
{
    [Theory, BothEngines]
    public void In_an_old_goose_table_the_latest_row_of_a_version_decides(Engine engine)
    {
        using var sandbox = Tool.Named("goose").Project(engine, 2);
        sandbox.Database.Execute(
            $"""
            CREATE TABLE goose_db_version (
                id {(engine == Engine.Postgres ? "serial" : "integer")} PRIMARY KEY,
                version_id bigint, is_applied boolean, tstamp timestamp);
            INSERT INTO goose_db_version (version_id, is_applied) VALUES (0, true), (1, true), (2, true), (2, false), (1, false), (1, true);
            """
        );
        Assert.DoesNotContain("warning", sandbox.Run("up").Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal((false, true), (sandbox.Database.HasTable("t1"), sandbox.Database.HasTable("t2")));
    }

    [Theory, BothEngines]
    public void A_Go_migration_is_refused_before_anything_runs_and_is_no_obstacle_once_applied(Engine engine)
    {
        var goose = Tool.Named("goose");
        using var sandbox = goose.Project(engine, 1).Migration("2_backfill.go", "package migrations");
        goose.Write(sandbox, 3);
        sandbox.Run("up").Exited(65, "2_backfill.go", "resolve 2 --as applied");
        Assert.False(sandbox.Database.HasTable("t1"));

        sandbox.Run("up", "--to", "1").Succeeded();
        sandbox.Run("resolve", "2", "--as", "applied").Succeeded();
        sandbox.Migration("2_backfill.go", "package renamed").Run("up").Succeeded();
        sandbox.Run("verify").Succeeded();
        Assert.Equal(3, goose.Applied(sandbox));
    }

    [Theory, BothEngines]
    public void A_golang_migrate_project_may_alter_the_history_table(Engine engine)
    {
        var tool = Tool.Named("golang-migrate");
        using var sandbox = tool.Project(engine, 0);
        tool.Write(sandbox, 1, "ALTER TABLE schema_migrations ADD COLUMN data_version int;");
        sandbox.Run("up").Succeeded();
        tool.Write(sandbox, 20);
        sandbox.Run("up").Succeeded();
        Assert.Equal(20, tool.Applied(sandbox));
    }

    [Theory]
    [InlineData(Engine.Postgres, ".sql")]
    [InlineData(Engine.Postgres, ".up.sql")]
    [InlineData(Engine.Sqlite, ".sql")]
    [InlineData(Engine.Sqlite, ".up.sql")]
    public void The_sqlx_table_tells_its_folder_from_those_that_look_the_same(Engine engine, string ending)
    {
        using var sandbox = new Sandbox(engine).Migration($"1_first_step{ending}", "CREATE TABLE t1 (id int);");
        sandbox.Run("up", "--format", "sqlx").Succeeded();
        sandbox.Migration($"5_second{ending}", "CREATE TABLE t5 (id int);").Run("up").Succeeded();
        Assert.Equal(["1|first step", "5|second"], sandbox.Database.Rows("SELECT version, description FROM _sqlx_migrations ORDER BY 1"));
        Assert.False(sandbox.Database.HasTable("schema_migrations"));
    }

    [Theory, BothEngines]
    public void A_table_of_another_shape_is_left_untouched_and_both_ways_out_work(Engine engine)
    {
        using var sandbox = Tool.Named("dbmate").Project(engine, 2);
        sandbox.Database.Execute("CREATE TABLE schema_migrations (id int, file text); INSERT INTO schema_migrations VALUES (1, 'a')");
        sandbox.Run("up").Exited(65, "--table", "baseline");

        sandbox.Run("baseline", "--table", "history", "--version", "1").Succeeded();
        sandbox.Run("up", "--table", "history").Succeeded();
        Assert.Equal(["1", "2"], sandbox.Database.Rows("SELECT * FROM history ORDER BY 1"));
        Assert.Equal("1|a", sandbox.Database.Text("SELECT * FROM schema_migrations"));
    }

    [Theory, BothEngines]
    public void A_native_table_does_not_make_a_dbmate_file_run_its_down_section(Engine engine)
    {
        using var sandbox = new Sandbox(engine).Migration("1_step.sql", "SELECT 1;");
        sandbox.Run("up").Succeeded();
        Tool.Named("dbmate").Write(sandbox, 2);
        sandbox.Run("up").Exited(65);
        Assert.Equal("1", sandbox.Database.Applied());
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_Sourcegraph_folder_finds_its_rows_under_any_name_and_real_attempts_outrank_backfilled_ones()
    {
        var tool = Tool.Named("sourcegraph");
        using var sandbox = tool.Project(Engine.Postgres, 2);
        Directory.CreateSymbolicLink(sandbox.PathOf("codeintel"), "migrations");
        sandbox.Run("up", "--dir", "codeintel").Succeeded();
        sandbox.Database.Execute(
            """
            INSERT INTO migration_logs (migration_logs_schema_version, schema, version, up, started_at, success, backfilled) VALUES
                (2, 'codeintel_schema_migrations', 2, false, now(), true, true),
                (2, 'codeintel_schema_migrations', -7, true, now(), true, true),
                (2, 'schema_migrations', 3, true, now(), false, false)
            """
        );

        tool.Write(sandbox, 3);
        Assert.DoesNotContain("warning", sandbox.Run("up").Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal(
            "codeintel_schema_migrations",
            sandbox.Database.Text("SELECT schema FROM migration_logs WHERE version = 3 AND success")
        );
    }

    [Theory, EachTool("goose", "diesel", "sourcegraph")]
    public void A_row_that_the_tool_has_written_anew_vouches_for_the_text_as_it_is_then(string name, Engine engine)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(engine, 1);
        sandbox.Run("up").Succeeded();
        tool.Write(sandbox, 1, "CREATE TABLE t1 (id bigint);");
        sandbox.Run("up").Exited(65, "has changed");

        var time = name == "goose" ? "tstamp" : name == "diesel" ? "run_on" : "finished_at";
        sandbox.Database.Execute($"UPDATE {tool.Table} SET {time} = '2099-01-01 00:00:00'");
        sandbox.Run("up").Succeeded();

        tool.Write(sandbox, 1);
        sandbox.Run("up").Exited(65, "has changed");
    }
}
