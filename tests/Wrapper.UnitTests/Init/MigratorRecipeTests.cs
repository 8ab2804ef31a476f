using Wrapper.Migrations.Folders;
using Wrapper.Processes;

namespace Wrapper.UnitTests.Init;

/// <summary>Tests the commands that <c>dbwrap init</c> writes for an application's own migrator.</summary>
public sealed class MigratorRecipeTests : IDisposable
{
    private readonly SampleProject project = new();

    [Fact]
    public void The_apps_of_a_Django_project_share_one_recipe()
    {
        project.Write("manage.py", "import django");
        project.Write("orders/migrations/0001_initial.py", SampleProject.DjangoMigration);
        project.Write("users/migrations/0001_initial.py", SampleProject.DjangoMigration);

        Assert.Equal(["migrate_command", "check_command"], project.ProposeSettings().Keys);
    }

    [Fact]
    public void A_Django_project_needs_no_migration_of_its_own()
    {
        project.Write("manage.py", "from django.core.management import execute_from_command_line");
        project.Write("shop/migrations/__init__.py", "");

        Assert.Equal(KnownTools.FindByName("Django")!.MigrateCommand, project.ProposeSettings()["migrate_command"]);
    }

    [Theory]
    [InlineData("manage.py", "from flask.cli import FlaskGroup")]
    [InlineData("Gemfile", "gem 'jekyll'")]
    public void A_file_that_other_projects_have_too_brings_no_recipe(string fileName, string text)
    {
        project.Write(fileName, text);

        Assert.True(project.Inspect().NeedsFirstMigration);
    }

    [Fact]
    public void A_migrator_in_a_subfolder_runs_there()
    {
        project.Write("Ann's api/alembic.ini", "[alembic]\r\nscript_location = %(here)s/db\r\n");
        project.Write("Ann's api/db/env.py", "");
        project.Write("Ann's api/db/versions/a1_users.py", SampleProject.AlembicRevision);

        var settings = project.ProposeSettings();

        Assert.Equal(["sh", "-c", @"cd 'Ann'\''s api' && alembic upgrade head"], ShellWords.Split(settings["migrate_command"]));
        Assert.EndsWith("&& alembic current | grep -q \"(head)\"", ShellWords.Split(settings["check_command"])[^1]);
    }

    [Fact]
    public void Alembic_is_told_of_a_settings_file_whose_paths_start_from_the_root()
    {
        project.Write("shop/alembic/alembic.ini", "[alembic]\nscript_location = shop/alembic\n");
        project.Write("shop/alembic/env.py", "");
        project.Write("shop/alembic/script.py.mako", "");

        Assert.Equal("alembic -c shop/alembic/alembic.ini upgrade head", project.ProposeSettings()["migrate_command"]);
    }

    [Fact]
    public void Scripts_that_only_resemble_those_of_Alembic_are_passed_over()
    {
        project.Write("tools/migrations/version_2.py", SampleProject.AlembicRevision);
        project.Write("db/migrations/1_users.sql", SampleProject.GooseMigration);

        project.AssertProposes("db/migrations", "goose");
    }

    [Fact]
    public void Flask_Migrate_gets_its_own_commands_which_are_marked_as_untested()
    {
        project.Write("migrations/alembic.ini", "[alembic]\n");
        project.Write("migrations/env.py", "");
        project.Write("migrations/versions/a1_users.py", SampleProject.AlembicRevision);

        Assert.Equal("flask db upgrade", project.ProposeSettings()["migrate_command"]);
        Assert.Contains("This recipe is untested", project.Inspect().ConfigText);
    }

    [Theory]
    [InlineData("database/migrations/2024_users.php", @"use Illuminate\Database;", "php artisan migrate --force")]
    [InlineData("priv/repo/migrations/2024_users.exs", "use Ecto.Migration", "mix ecto.migrate")]
    public void A_recipe_that_no_test_runs_is_marked_as_untested(string path, string text, string command)
    {
        project.Write(path, text);

        Assert.Equal(command, project.ProposeSettings()["migrate_command"]);
        Assert.Contains("This recipe is untested", project.Inspect().ConfigText);
    }

    [Fact]
    public void One_JavaScript_migration_among_SQL_files_needs_node_pg_migrate_itself()
    {
        project.Write("package.json", SampleProject.PackageWithNodePgMigrate);
        project.Write("db/migrations/1700000000001_users.sql", "-- Up Migration\nSELECT 1;\n");
        project.Write("db/migrations/1700000000002_fill.js", "exports.up = pgm => {};");

        var settings = project.ProposeSettings();

        Assert.Equal("node-pg-migrate up -m db/migrations", settings["migrate_command"]);
        Assert.StartsWith("sh -c 'node-pg-migrate up -m db/migrations --dry-run", settings["check_command"]);
    }

    [Fact]
    public void EF_Core_takes_the_name_of_the_connection_string_from_the_settings()
    {
        project.Write("Shop/Migrations/ShopModelSnapshot.cs", "");
        project.Write("Shop/appsettings.json", """{ /* Local. */ "ConnectionStrings": { "Orders": "Host=db;Password=secret" } }""");

        Assert.Equal("ConnectionStrings__Orders", project.ProposeSettings()["url_env"]);
        Assert.DoesNotContain("secret", project.Inspect().ConfigText);
    }

    [Fact]
    public void Two_applications_are_both_named_and_dir_chooses_one()
    {
        project.Write("admin/manage.py", "import django");
        project.Write("shop/knexfile.js", "");

        var message = project.GetRefusal();

        Assert.Contains("dbwrap init --dir admin   # Django", message);
        Assert.Contains("dbwrap init --dir shop   # Knex", message);
        Assert.Equal("sh -c 'cd shop && knex migrate:latest'", project.ProposeSettings(dir: "shop")["migrate_command"]);
    }

    public void Dispose() => project.Dispose();
}
