using Wrapper.BlackBoxTests.Packaging;

namespace Wrapper.BlackBoxTests.Programs;

/// <summary>The recipes for tools outside Python. Each migration and each seed adds a row to <c>items</c>.</summary>
public class RecipeTests
{
    private const int Replicas = 4;
    private const string Create = "CREATE TABLE items (id integer)";
    private const string Insert = "INSERT INTO items VALUES (1)";

    [Theory, BothEngines]
    public void Replicas_start_behind_Knex(Engine engine)
    {
        // libsql has the interface of better-sqlite3, and needs no compiler.
        using var box = new Sandbox(engine)
            .Write(
                "knexfile.js",
                """
                const url = process.env.DATABASE_URL;
                class Libsql extends require("knex/lib/dialects/better-sqlite3") { _driver() { return require("libsql"); } }
                module.exports = url.startsWith("sqlite:")
                  ? { client: Libsql, connection: { filename: url.slice(7) }, useNullAsDefault: true }
                  : { client: "pg", connection: url };
                """
            )
            .Migration("1_items.js", $"exports.up = k => k.raw('{Create}').then(() => k.raw('{Insert}')); exports.down = async () => {{}};")
            .Write("seeds/items.js", $"exports.seed = k => k.raw('{Insert}');");
        Recipe.AddNodeModules(box, "knex@3.3.0", "pg@8.23.1", "libsql@0.5.29");

        Recipe.AssertAllStart(box, "Knex", Replicas, rows: 2);
    }

    [Theory, BothEngines]
    public void Replicas_start_behind_Prisma(Engine engine)
    {
        // With an adapter and this engine type, Prisma takes the WebAssembly engine in its package and downloads nothing.
        var (provider, module, adapter) =
            engine == Engine.Postgres ? ("postgresql", "pg", "PrismaPg") : ("sqlite", "libsql", "PrismaLibSQL");
        using var box = new Sandbox(engine);
        var client = engine == Engine.Postgres ? $"psql {box.Database.Url} -c" : $"sqlite3 {box.Database.Name}";
        box.Write(
                "prisma/schema.prisma",
                $$"""
                generator client {
                  provider = "prisma-client-js"
                  engineType = "client"
                }
                datasource db {
                  provider = "{{provider}}"
                  url = env("DATABASE_URL")
                }
                """
            )
            .Write("prisma/migrations/migration_lock.toml", $"provider = \"{provider}\"\n")
            .Write("prisma/migrations/1_items/migration.sql", $"{Create};\n{Insert};\n")
            .Write("seed.sh", $"{client} '{Insert}'")
            .Write(
                "prisma.config.ts",
                $$"""
                import { {{adapter}} } from "@prisma/adapter-{{module}}";
                const url = process.env.DATABASE_URL;
                export default {
                  experimental: { adapter: true },
                  migrations: { seed: "sh seed.sh" },
                  adapter: async () => new {{adapter}}({ url, connectionString: url }),
                };
                """
            );
        (box.Variables["CHECKPOINT_DISABLE"], box.Variables["HOME"]) = ("1", box.Root);
        box.Variables["DATABASE_URL"] = box.Database.Url.Replace("sqlite:", "file:");
        Recipe.AddNodeModules(box, "prisma@6.16.2", "@prisma/adapter-pg@7.10.1", "@prisma/adapter-libsql@6.16.2");

        Recipe.AssertAllStart(box, "Prisma", Replicas, rows: 2);
    }

    [Theory, BothEngines]
    public void Replicas_start_behind_an_EF_Core_bundle(Engine engine)
    {
        using var box = new Sandbox(engine);
        File.CreateSymbolicLink(box.PathOf("efbundle"), BuildScript.Output("tests/build-efbundle"));
        box.Variables.Remove("DATABASE_URL");
        (box.Variables["HOME"], box.Variables["DOTNET_ROOT"]) = (
            box.Root,
            BuildScript.Output("dirname \"$(realpath \"$(command -v dotnet)\")\"")
        );
        box.Variables["ConnectionStrings__Default"] =
            engine == Engine.Sqlite
                ? $"Data Source={box.Database.Name}"
                : $"Host=127.0.0.1;Port={PostgresServer.Shared.Port};Database={box.Database.Name};"
                    + $"Username=postgres;Password={PostgresServer.Password}";

        Recipe.AssertAllStart(box, "EF Core", Replicas, rows: 1);
    }

    [Theory, BothEngines]
    public void Replicas_start_behind_Rails(Engine engine)
    {
        using var box = new Sandbox(engine)
            .Write(
                "bin/rails",
                "#!/usr/bin/ruby\nAPP_PATH = File.expand_path('../config/application', __dir__)\nrequire 'rails/commands'\n",
                true
            )
            .Write("Rakefile", "require_relative 'config/application'\nRails.application.load_tasks\n")
            .Write("config.ru", "")
            .Write("config/environment.rb", "require_relative 'application'\nRails.application.initialize!\n")
            .Write("config/database.yml", "development:\n  url: <%= ENV['DATABASE_URL'].sub('sqlite:', 'sqlite3:') %>\n  timeout: 60000\n")
            .Write(
                "config/application.rb",
                """
                require 'rails'
                require 'active_record/railtie'
                class Shop < Rails::Application
                  config.eager_load = false
                  config.secret_key_base = 'test'
                  config.active_record.dump_schema_after_migration = false
                end
                """
            )
            .Write(
                "db/migrate/1_items.rb",
                $"class Items < ActiveRecord::Migration[6.1]\n  def up = ['{Create}', '{Insert}'].each {{ execute _1 }}\nend\n"
            )
            .Write("db/seeds.rb", $"ActiveRecord::Base.connection.execute('{Insert}')\n")
            .Write("tmp/pids/server.pid", "1");

        Recipe.AssertAllStart(box, "Rails", Replicas, rows: 2);
        Assert.False(File.Exists(box.PathOf("tmp/pids/server.pid")));
    }
}
