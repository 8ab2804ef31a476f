namespace Wrapper.Migrations.Folders;

/// <summary>
/// The list of migration tools that dbwrap recognises, but whose migrations dbwrap cannot run itself. Error messages use the list to name
/// the tool, and to suggest the commands with which dbwrap can start it. <see cref="KnownTool"/> explains the fields and the patterns.
/// </summary>
public static class KnownTools
{
    /// <summary>
    /// grate has no configuration file, so its settings come from variables. The form <c>${NAME:?}</c> makes the shell fail if a variable
    /// is not set. That matters, because grate reports success when its folder does not exist.
    /// </summary>
    private const string GrateCommand = "grate --silent --files \"${GRATE_DIR:?}\" --dbt \"${DB_TYPE:?}\" -c \"${CONNECTION_STRING:?}\"";

    /// <summary>All tools. The order matters: if a folder matches the patterns of two tools, the first tool is taken.</summary>
    public static IReadOnlyList<KnownTool> All { get; } =
    [
        new KnownTool("Alembic", Migrate: "alembic upgrade head", Check: "sh -c 'alembic current | grep -q \"(head)\"'")
        {
            Signs = ["script.py.mako", "env.py&versions", "*.py:down_revision"],
            Tables = ["alembic_version"],
            IsTested = true,
        },
        new KnownTool("Django", Migrate: "python3 manage.py migrate --noinput", Check: "python3 manage.py migrate --check")
        {
            Signs = ["#.py:(migrations.Migration)"],
            Tables = ["django_migrations"],
            IsTested = true,
        },
        new KnownTool(
            "Rails",
            Migrate: "bin/rails db:migrate",
            Check: "sh -c 's=$(bin/rails db:migrate:status) && ! echo \"$s\" | grep -q \"^ *down\"'"
        )
        {
            Signs = ["#.rb:ActiveRecord::Migration"],
            IsTested = true,
        },
        new KnownTool("Laravel", Migrate: "php artisan migrate --force", Check: "php artisan migrate:status --pending=1")
        {
            Signs = ["#.php:Illuminate\\"],
        },
        new KnownTool(
            "Doctrine",
            Migrate: "php bin/console doctrine:migrations:migrate --no-interaction",
            Check: "php bin/console doctrine:migrations:up-to-date"
        )
        {
            Signs = ["Version*.php:AbstractMigration"],
            Tables = ["doctrine_migration_versions"],
        },
        new KnownTool(
            "Ecto",
            Migrate: "mix ecto.migrate",
            Check: "sh -c 'out=$(mix ecto.migrations) && ! echo \"$out\" | grep -q \"^ *down\"'"
        )
        {
            Signs = ["#.exs:Ecto.Migration"],
        },
        new KnownTool("EF Core", Migrate: "./efbundle", Check: null)
        {
            Signs = ["*ModelSnapshot.cs", "#.cs:Microsoft.EntityFrameworkCore"],
            Tables = ["__efmigrationshistory"],
            IsTested = true,
        },
        new KnownTool(
            "TypeORM",
            Migrate: "typeorm migration:run -d dist/data-source.js",
            Check: "sh -c 'out=$(typeorm migration:show -d dist/data-source.js) && ! echo \"$out\" | grep -qF \"[ ]\"'"
        )
        {
            Signs = ["#s:MigrationInterface", "#s:queryRunner"],
            CheckWrites = true,
            IsTested = true,
        },
        new KnownTool(
            "Sequelize",
            Migrate: "sequelize-cli db:migrate",
            Check: "sh -c 'out=$(sequelize-cli db:migrate:status) && ! echo \"$out\" | grep -q ^down'"
        )
        {
            Signs = ["#s:queryInterface"],
            Tables = ["sequelizemeta"],
            CheckWrites = true,
            IsTested = true,
        },
        new KnownTool(
            "MikroORM",
            Migrate: "mikro-orm migration:up",
            Check: "sh -c 'mikro-orm migration:pending | grep -q \"No pending\"'"
        )
        {
            Signs = ["Migration*s:@mikro-orm/"],
            Tables = ["mikro_orm_migrations"],
            CheckWrites = true,
        },
        new KnownTool("Kysely", Migrate: "kysely migrate:latest", Check: null)
        {
            Signs = ["#s:kysely"],
            Tables = ["kysely_migration"],
        },
        new KnownTool("AdonisJS", Migrate: "node ace migration:run --force", Check: null)
        {
            Signs = ["#s:BaseSchema"],
            Tables = ["adonis_schema"],
        },
        new KnownTool(
            "node-pg-migrate",
            Migrate: "node-pg-migrate up",
            Check: "sh -c 'node-pg-migrate up --dry-run --no-lock | grep -q \"No migrations to run\"'"
        )
        {
            Signs = ["#s:pgm"],
            Tables = ["pgmigrations"],
            IsTested = true,
        },
        new KnownTool("Knex", Migrate: "knex migrate:latest", Check: "sh -c 'knex migrate:list | grep -q \"No Pending\"'")
        {
            Signs = ["#s:knex", "#s:.schema."],
            Tables = ["knex_migrations"],
            CheckWrites = true,
            IsTested = true,
        },
        new KnownTool("Drizzle 1", Migrate: "drizzle-kit migrate", Check: null)
        {
            Signs = ["#/snapshot.json"],
        },
        new KnownTool("Liquibase", Migrate: "liquibase update", Check: "sh -c 'liquibase status | grep -q \"is up to date\"'")
        {
            Signs = ["*ml:databaseChangeLog", "*.json:databaseChangeLog", "*.sql:liquibase formatted sql"],
            Tables = ["databasechangelog"],
        },
        new KnownTool(
            "Atlas",
            Migrate: "atlas migrate apply --env prod",
            Check: "sh -c 'atlas migrate status --env prod | grep -q \"Status: OK\"'"
        )
        {
            Signs = ["atlas.sum"],
            Tables = ["atlas_schema_revisions"],
            IsPlainSql = true,
        },
        new KnownTool(
            "Supabase",
            Migrate: "sh -c 'supabase db push --yes --db-url \"$DATABASE_URL\"'",
            Check: "sh -c 'supabase db push --dry-run --db-url \"$DATABASE_URL\" 2>&1 | grep -q \"up to date\"'"
        )
        {
            Signs = ["/supabase/migrations"],
            Tables = ["supabase_migrations.schema_migrations"],
            IsPlainSql = true,
        },
        new KnownTool("Evolve", Migrate: "evolve migrate @evolve.args", Check: null)
        {
            Signs = ["*.sql:-- evolve-"],
            Tables = ["changelog"],
            IsPlainSql = true,
        },
        new KnownTool(
            "grate",
            Migrate: $"sh -c '{GrateCommand}'",
            Check: $"sh -c '{GrateCommand} --isuptodate | grep -q \"Up to date: True\"'"
        )
        {
            Signs =
            [
                "runBeforeUp",
                "runFirstAfterUp",
                "runAfterOtherAnyTimeScripts",
                "up&sprocs",
                "up&permissions",
                "up&views",
                "up&functions",
            ],
            Tables = ["scriptsrun", "grate_scriptsrun"],
            CheckWrites = true,
            IsTested = true,
        },
        new KnownTool(
            "yoyo",
            Migrate: "yoyo apply --batch",
            Check: "sh -c 'out=$(yoyo list --batch) && ! echo \"$out\" | grep -q \"^U \"'"
        )
        {
            Signs = ["*.rollback.sql", "*.py:from yoyo import", "#.sql:-- depends:"],
            Tables = ["_yoyo_migration", "_yoyo_log"],
            CheckWrites = true,
            IsTested = true,
        },
        new KnownTool("postgrator", Migrate: "postgrator migrate", Check: null)
        {
            Signs = ["#.do.*"],
            Tables = ["schemaversion"],
            IsTested = true,
        },
        new KnownTool("tern", Migrate: "tern migrate", Check: "sh -c 'tern status | grep -q \"up to date\"'")
        {
            Signs = ["tern.conf", "#.sql:---- create above / drop below ----"],
            Tables = ["schema_version:version"],
        },
        new KnownTool("sqitch", Migrate: "sqitch deploy", Check: "sh -c 'sqitch status | grep -q up-to-date'")
        {
            Signs = ["sqitch.plan", "deploy&revert"],
            IsTested = true,
        },
        new KnownTool(
            "MyBatis",
            Migrate: "migrate up",
            Check: "sh -c 'out=$(migrate status) && ! echo \"$out\" | grep -qF ...pending...'"
        )
        {
            Signs = ["environments&scripts", "#.sql://@UNDO", "#.sql:// @UNDO"],
            Tables = ["changelog:description"],
        },
    ];

    /// <summary>Returns the tool with a name, or null if there is none.</summary>
    public static KnownTool? Named(string? name) => All.FirstOrDefault(tool => tool.Name == name);

    /// <summary>Returns the tool that records its migrations in a table, or null if the table belongs to no known tool.</summary>
    public static KnownTool? OfTable(string schema, string tableName, IReadOnlyList<string> columns)
    {
        // The more specific forms of a table's name are tried first.
        var lastColumn = columns.Count > 0 ? columns[^1] : "";
        return FindByTablePattern($"{tableName}:{lastColumn}")
            ?? FindByTablePattern($"{schema}.{tableName}")
            ?? FindByTablePattern(tableName);
    }

    private static KnownTool? FindByTablePattern(string pattern) =>
        All.FirstOrDefault(tool => tool.Tables.Contains(pattern, StringComparer.OrdinalIgnoreCase));
}
