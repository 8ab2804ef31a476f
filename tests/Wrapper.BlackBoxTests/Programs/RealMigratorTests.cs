using Wrapper.BlackBoxTests.Harness;
using Wrapper.BlackBoxTests.Packaging;

namespace Wrapper.BlackBoxTests.Programs;

/// <summary>Each tool creates the table <c>items</c> and inserts one row, with the commands that the manual gives for it.</summary>
public class RealMigratorTests
{
    private const string Sql = "CREATE TABLE items (id integer)";
    private const string Seed = "INSERT INTO items VALUES (1)";

    [Theory, BothEngines]
    public void Twenty_processes_start_behind_Alembic(Engine engine)
    {
        using var box = new Sandbox(engine)
            .Write("alembic.ini", "[alembic]\nscript_location = schema\n")
            .Write(
                "schema/env.py",
                """
                import os
                from alembic import context
                from sqlalchemy import create_engine

                with create_engine(os.environ["DATABASE_URL"]).connect() as connection:
                    context.configure(connection=connection)
                    with context.begin_transaction():
                        context.run_migrations()
                """
            )
            .Write(
                "schema/versions/first.py",
                $"""
                from alembic import op
                revision, down_revision = "first", None

                def upgrade():
                    op.execute("{Sql}")
                    op.execute("{Seed}")
                """
            );
        box.Variables["DATABASE_URL"] =
            engine == Engine.Sqlite
                ? $"sqlite:///{box.Database.Name}"
                : box.Database.Url.Replace("postgres://", "postgresql+psycopg2://", StringComparison.Ordinal);

        AssertAllStart(box, "alembic upgrade head", "sh -c 'alembic current | grep -q \"(head)\"'");
    }

    [Theory, BothEngines]
    public void Twenty_processes_start_behind_Django(Engine engine)
    {
        using var box = new Sandbox(engine)
            .Write(
                "manage.py",
                """
                import os
                from django.core.management import execute_from_command_line

                os.environ["DJANGO_SETTINGS_MODULE"] = "settings"
                execute_from_command_line()
                """
            )
            .Write(
                "settings.py",
                """
                import os
                from urllib.parse import urlparse

                url = urlparse(os.environ["DATABASE_URL"])
                SECRET_KEY = "test"
                INSTALLED_APPS = ["django.contrib.contenttypes", "django.contrib.auth", "shop"]
                DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": url.path} if url.scheme == "sqlite" else {
                    "ENGINE": "django.db.backends.postgresql", "NAME": url.path[1:],
                    "USER": url.username, "PASSWORD": url.password, "HOST": url.hostname, "PORT": url.port}}
                """
            )
            .Write("shop/__init__.py", "")
            .Write("shop/migrations/__init__.py", "")
            .Write(
                "shop/migrations/0001_items.py",
                $"""
                from django.db import migrations

                class Migration(migrations.Migration):
                    operations = [migrations.RunSQL(["{Sql}", "{Seed}"])]
                """
            );

        AssertAllStart(box, "python3 manage.py migrate --noinput", "python3 manage.py migrate --check");
    }

    [Fact]
    public void Twenty_processes_start_behind_node_pg_migrate()
    {
        using var box = new Sandbox(Engine.Postgres).Migration("1700000000000_items.sql", $"-- Up Migration\n{Sql};\n{Seed};\n");
        box.Variables["PATH"] += $":{InstallNodePgMigrate()}";

        AssertAllStart(box, "node-pg-migrate up", "sh -c 'node-pg-migrate up --dry-run --no-lock | grep -q \"No migrations to run\"'");
    }

    private static void AssertAllStart(Sandbox box, string migrate, string check)
    {
        var results = box.RunTwenty("run", "--migrate-command", migrate, "--check-command", check, "--", "echo", "started");

        Assert.All(results, result => Assert.Equal("started\n", result.Succeeded().Output));
        Assert.Equal((1, 19), (results.Logging("Running database migrations"), results.Logging("All migrations up to date")));
        Assert.Equal((0, 1), (results.Logging("will not start"), box.Database.Count("items")));
    }

    /// <returns>The folder of its command.</returns>
    private static string InstallNodePgMigrate() =>
        BuildScript.Output(
            """
            folder=$(cache_dir)/node-pg-migrate-9.0.0
            if [[ ! -e $folder/installed ]]; then
              npm install --prefix "$folder" --silent --no-audit --ignore-scripts node-pg-migrate@9.0.0 pg@8.23.1 >&2
              touch "$folder/installed"
            fi
            echo "$folder/node_modules/.bin"
            """
        );
}
