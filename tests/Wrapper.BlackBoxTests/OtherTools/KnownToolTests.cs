using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.OtherTools;

/// <summary>Tools that dbwrap has no format for get one refusal, which leads on.</summary>
public sealed class KnownToolTests
{
    private const string Create = "CREATE TABLE IF NOT EXISTS credits (n int);";

    [Theory]
    [InlineData("Alembic", "env.py versions/ab12_first.py", "down_revision = None")]
    [InlineData("Alembic", "ab12_first.py 3f00_second.py", "down_revision = None")]
    [InlineData("Django", "__init__.py 0001_initial.py", "class Migration(migrations.Migration):")]
    [InlineData("Rails", "20240101000000_a.rb", "class A < ActiveRecord::Migration[7.1]")]
    [InlineData("Laravel", "2024_01_01_000000_a.php", "<?php use Illuminate\\Database\\Migrations\\Migration;")]
    [InlineData("Doctrine", "Version20240101.php", "final class Version20240101 extends AbstractMigration")]
    [InlineData("Ecto", "20240101000000_a.exs", "use Ecto.Migration")]
    [InlineData("EF Core", "20240101000000_A.cs ShopModelSnapshot.cs", "")]
    [InlineData("Knex", "20240101000000_a.js", "exports.up = k => k.schema.createTable('a')")]
    [InlineData("Sequelize", "20240101000000-a.cjs", "async up(queryInterface) {}")]
    [InlineData("TypeORM", "1700000000000-A.ts", "export class A implements MigrationInterface {}")]
    [InlineData("MikroORM", "Migration20240101.ts", "import { Migration } from '@mikro-orm/migrations';")]
    [InlineData("Kysely", "2024-01-01-a.ts", "import { Kysely } from 'kysely'; db.schema.createTable('a')")]
    [InlineData("AdonisJS", "1700000000000_a.ts", "export default class extends BaseSchema { this.schema.createTable('a') }")]
    [InlineData("node-pg-migrate", "1700000000000_a.js", "export const up = pgm => {};")]
    [InlineData("node-pg-migrate", "1700000000000_a.js 1700000000001_b.sql 1700000000002_c.sql", "pgm")]
    [InlineData("Drizzle 1", "20240101000000_a/migration.sql 20240101000000_a/snapshot.json", "")]
    [InlineData("Liquibase", "db.changelog-master.yaml", "databaseChangeLog:")]
    [InlineData("Liquibase", "001_a.sql", "--liquibase formatted sql\n--changeset a:1\nSELECT 1;")]
    [InlineData("Atlas", "20240101000000_a.sql atlas.sum", "SELECT 1;")]
    [InlineData("Evolve", "V1_0__a.sql", "-- evolve-tx-off\nSELECT 1;")]
    [InlineData("grate", "up/0001_a.sql views/v.sql", "SELECT 1;")]
    [InlineData("yoyo", "0001_a.sql 0001_a.rollback.sql", "SELECT 1;")]
    [InlineData("yoyo", "0001_a.py", "from yoyo import step")]
    [InlineData("postgrator", "001.do.a.sql 001.undo.a.sql", "SELECT 1;")]
    [InlineData("tern", "001_a.sql", "SELECT 1;\n---- create above / drop below ----\nSELECT 2;")]
    [InlineData("sqitch", "sqitch.plan deploy/a.sql", "")]
    [InlineData("MyBatis", "20240101000000_a.sql", "SELECT 1;\n-- //@UNDO\nSELECT 2;")]
    public void A_folder_is_told_by_its_files(string tool, string files, string text)
    {
        using var box = new Sandbox();
        Array.ForEach(files.Split(' '), file => box.Migration(file, text));

        var refusal = box.Run(RunApp()).NeverStarted(65, $"folder of {tool}'s", "--migrate-command ");

        Assert.DoesNotMatch("chmod|Renumber|Name it like", refusal.Error);
        Assert.False(File.Exists(box.Database.Name));
    }

    [Theory]
    [InlineData("002_b.js", "#!/bin/sh\n# knex\n")]
    [InlineData("knexfile.js", "knex")]
    [InlineData("002_b.sql", "-- depends: on the first\nSELECT 1;")]
    public void A_word_in_one_file_of_a_native_folder_is_no_sign(string file, string text)
    {
        using var box = new Sandbox().CountingMigrations(1).Write($"migrations/{file}", text, executable: true);

        box.Run(RunApp()).Started();
    }

    [Theory, BothEngines]
    public void A_folder_of_plain_SQL_can_be_adopted_as_the_refusal_says(Engine engine)
    {
        using var box = new Sandbox(engine).Write("supabase/migrations/20240101000000_a.sql", $"{Create} INSERT INTO credits VALUES (1);");
        box.Write("supabase/migrations/20240102000000_b.sql", "INSERT INTO credits VALUES (2);");
        box.Variables["DBWRAP_DIR"] = "supabase/migrations";
        box.Database.Execute(Create);

        var advice = box.Run(RunApp()).NeverStarted(65, "Supabase (these commands are untested)").Advised("baseline");
        box.Run([.. advice[..^1], "20240101000000"]).Succeeded();
        box.Run(RunApp()).Started();

        Assert.Equal("2", box.Database.Text("SELECT n FROM credits"));
    }

    [Theory]
    [InlineData("Evolve", "V1__a.sql", "changelog (version text, name text)", "'1', 'V1__a.sql'")]
    [InlineData("grate", "0001_a.sql", "grate_ScriptsRun (script_name text)", "'0001_a.sql'")]
    [InlineData("yoyo", "0001_a.sql", "_yoyo_migration (migration_id text)", "'0001_a'")]
    [InlineData("node-pg-migrate", "0001_a.up.sql", "pgmigrations (id int, name text, run_on text)", "1, '0001_a', ''")]
    [InlineData("Liquibase", "0001_a.sql", "DATABASECHANGELOG (filename text)", "'db/0001_a.sql'")]
    [InlineData("MyBatis", "20240101000000_a.sql", "CHANGELOG (id numeric, applied_at text, description text)", "20240101000000, '', ''")]
    public void A_tool_is_told_by_its_table(string tool, string file, string table, string row)
    {
        using var box = new Sandbox().Migration(file, Create);
        box.Database.Execute($"{Create} CREATE TABLE {table}; INSERT INTO {table.Split(' ')[0]} VALUES ({row})");

        var refusal = box.Run(RunApp()).NeverStarted(65, $"That table is {tool}'s", "--migrate-command ");

        box.Run(refusal.Advised("baseline")).Succeeded();
        box.Run(RunApp()).Started("All migrations up to date");
    }

    [Theory, BothEngines]
    public void Names_that_dbwrap_cannot_order_are_not_advised_to_be_changed_if_a_tools_table_lists_them(Engine engine)
    {
        using var box = new Sandbox(engine).Migration("20240101_01_Ab-a.sql", Create).Migration("20240101_02_Cd-b.sql", "SELECT 1;");
        box.Database.Execute("CREATE TABLE _yoyo_migration (migration_id text); INSERT INTO _yoyo_migration VALUES ('20240101_01_Ab-a')");

        box.Run(RunApp()).NeverStarted(65, "folder of yoyo's, going by the table _yoyo_migration", "yoyo apply");
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_one_number_in_terns_table_stands_for_all_files_up_to_it()
    {
        using var box = new Sandbox(Engine.Postgres)
            .Migration("001_a.sql", Create)
            .Migration("002_b.sql", "INSERT INTO credits VALUES (1);");
        box.Database.Execute($"{Create} CREATE TABLE schema_version (version int); INSERT INTO schema_version VALUES (2)");

        box.Run(RunApp()).NeverStarted(65, "That table is tern's", "baseline --version 2");
    }

    [Fact]
    public void The_number_of_a_run_of_grate_is_not_taken_for_a_version()
    {
        using var box = new Sandbox().Migration("0001_a.sql", Create).Migration("0002_b.sql", "INSERT INTO credits VALUES (1);");
        box.Database.Execute($"{Create} CREATE TABLE grate_ScriptsRun (version_id int, script_name text)");
        box.Database.Execute("INSERT INTO grate_ScriptsRun VALUES (1, '0001_a.sql'), (2, 'permissions.sql')");

        box.Run(RunApp()).NeverStarted(65, "lists 0001_a.sql as applied", "baseline --version 1");
    }
}
