using Wrapper.BlackBoxTests.Harness;
using Wrapper.BlackBoxTests.Packaging;

namespace Wrapper.BlackBoxTests.Programs;

/// <summary>Each tool creates the table <c>items</c> with one row, under the manual's recipe. A seed adds another.</summary>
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

        box.Write(
            "seed.py",
            $"""
            import os, sqlalchemy
            with sqlalchemy.create_engine(os.environ["DATABASE_URL"]).begin() as connection:
                connection.execute(sqlalchemy.text("{Seed}"))
            """
        );
        Recipe.AssertAllStart(box, "Alembic", replicas: 20, rows: 2);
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

        box.Write("shop/fixtures/demo.json", """[{"model": "auth.group", "fields": {"name": "demo"}}]""");

        // Without a key in the fixture, a second load would fail on the name.
        Recipe.AssertAllStart(box, "Django", replicas: 20, rows: 1);
        Assert.Equal("demo", box.Database.Text("SELECT name FROM auth_group"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void Twenty_processes_start_behind_node_pg_migrate()
    {
        using var box = new Sandbox(Engine.Postgres).Migration("1700000000000_items.sql", $"-- Up Migration\n{Sql};\n{Seed};\n");
        Recipe.AddNodeModules(box, "node-pg-migrate@9.0.0", "pg@8.23.1");

        Recipe.AssertAllStart(box, "node-pg-migrate", replicas: 20, rows: 1);
    }
}
