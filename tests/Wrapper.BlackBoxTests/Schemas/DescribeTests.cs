namespace Wrapper.BlackBoxTests.Schemas;

public sealed class DescribeTests
{
    [Theory, BothEngines]
    public void Two_databases_with_one_schema_give_the_same_bytes_without_dbwraps_own_tables(Engine engine)
    {
        using var sandbox = Shop.Migrated(engine).Described();
        var second = sandbox.AddDatabase(engine, "second");
        second.Execute("CREATE TABLE shifts_the_oids (a integer); DROP TABLE shifts_the_oids");
        sandbox.Run("up", "--url", second.Url).Succeeded();
        second.Execute("INSERT INTO accounts (email) VALUES ('a@x'); ANALYZE");
        if (engine == Engine.Postgres)
        {
            second.Execute(
                $"ALTER DATABASE {second.Name} SET timezone = 'Asia/Tokyo'; ALTER DATABASE {second.Name} SET quote_all_identifiers = on"
            );
        }

        var json = sandbox.Run("describe", "--json", "--url", second.Url).Succeeded().Output;

        Assert.Equal(sandbox.Read("schema.json"), json);
        Assert.DoesNotContain("schema_migrations", json);
        Assert.DoesNotContain("dbwrap_", json);
    }

    [Theory, BothEngines]
    public void It_needs_no_folder_and_reads_as_text_or_JSON(Engine engine)
    {
        using var sandbox = new Sandbox(engine);
        sandbox.Database.Execute(
            "CREATE TABLE users (id integer, email text NOT NULL DEFAULT 'x'); CREATE INDEX by_email ON users (email)"
        );

        var text = sandbox.Run("describe").Succeeded().Output;
        var json = sandbox.Run("describe", "--json").Succeeded().Json["databases"]![0]!;

        Assert.Contains("users\n  column id     integer\n  column email  text, not null, default 'x'", text);
        Assert.Contains("index by_email  CREATE INDEX by_email ON", text);
        Assert.Equal(1, (int)json["format"]!);
        Assert.True((bool)json["tables"]![0]!["columns"]![1]!["not_null"]!);
    }

    [Theory, Trait("Engine", "Postgres")]
    [InlineData("goose_db_version", "-- +goose Up\nCREATE TABLE users (id integer);")]
    [InlineData("schema_migrations", "-- migrate:up\nCREATE TABLE users (id integer);\n-- migrate:down\n")]
    public void Another_tools_history_is_left_out_with_or_without_the_folder(string history, string migration)
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_users.sql", migration);
        sandbox.Run("up").Succeeded();
        Assert.True(sandbox.Database.HasTable(history));
        Assert.DoesNotContain(history, sandbox.Described().Read("schema.json"));

        Directory.Delete(sandbox.PathOf("migrations"), recursive: true);

        sandbox.Run("drift", "--expected", "schema.json").Succeeded();
    }

    [Fact, Trait("Engine", "Postgres")]
    public void An_index_whose_concurrent_build_failed_is_shown_as_invalid()
    {
        using var sandbox = new Sandbox(Engine.Postgres);
        sandbox.Database.Execute("CREATE TABLE t (a integer); INSERT INTO t VALUES (1), (1)");
        Assert.Throws<Npgsql.PostgresException>(() => sandbox.Database.Execute("CREATE UNIQUE INDEX CONCURRENTLY once ON t (a)"));

        Assert.Contains("(a), invalid", sandbox.Run("describe").Succeeded().Output);
    }
}
