namespace Wrapper.Migrations.Folders;

/// <summary>
/// The list of migration tools that dbwrap recognises. dbwrap cannot apply their migration files itself. Error messages use the list to
/// name the tool, and to suggest the commands with which dbwrap can start it. <see cref="KnownTool"/> explains the fields and the patterns.
/// </summary>
public static class KnownTools
{
    /// <summary>
    /// The command of the tool "grate". That tool has no configuration file, so its settings come from variables. The form
    /// <c>${NAME:?}</c> makes the shell fail if a variable is not set. That matters, because grate reports success when its folder does
    /// not exist.
    /// </summary>
    private const string GrateCommand = "grate --silent --files \"${GRATE_DIR:?}\" --dbt \"${DB_TYPE:?}\" -c \"${CONNECTION_STRING:?}\"";

    /// <summary>
    /// All tools. In a folder pattern, <c>#</c> matches any text that begins with a digit. The part after a colon is text in the file. For
    /// example, <c>#s:knex</c> matches 001_a.js and 001_a.ts (both names end with "s") if they contain "knex". The order matters: if a
    /// folder matches the patterns of two tools, the first tool wins.
    /// </summary>
    public static IReadOnlyList<KnownTool> All { get; } =
    [
        new KnownTool("Alembic", MigrateCommand: "alembic upgrade head", CheckCommand: "sh -c 'alembic current | grep -q \"(head)\"'")
        {
            FolderPatterns = ["script.py.mako", "env.py&versions", "*.py:down_revision"],
            TablePatterns = ["alembic_version"],
            IsTested = true,
        },
        new KnownTool("Django", MigrateCommand: "python3 manage.py migrate --noinput", CheckCommand: "python3 manage.py migrate --check")
        {
            FolderPatterns = ["#.py:(migrations.Migration)"],
            TablePatterns = ["django_migrations"],
            IsTested = true,
        },
        new KnownTool(
            "Rails",
            MigrateCommand: "bin/rails db:migrate",
            CheckCommand: "sh -c 's=$(bin/rails db:migrate:status) && ! echo \"$s\" | grep -q \"^ *down\"'"
        )
        {
            FolderPatterns = ["#.rb:ActiveRecord::Migration"],
            IsTested = true,
        },
        new KnownTool("Laravel", MigrateCommand: "php artisan migrate --force", CheckCommand: "php artisan migrate:status --pending=1")
        {
            FolderPatterns = ["#.php:Illuminate\\"],
        },
        new KnownTool(
            "Doctrine",
            MigrateCommand: "php bin/console doctrine:migrations:migrate --no-interaction",
            CheckCommand: "php bin/console doctrine:migrations:up-to-date"
        )
        {
            FolderPatterns = ["Version*.php:AbstractMigration"],
            TablePatterns = ["doctrine_migration_versions"],
        },
        new KnownTool(
            "Ecto",
            MigrateCommand: "mix ecto.migrate",
            CheckCommand: "sh -c 'out=$(mix ecto.migrations) && ! echo \"$out\" | grep -q \"^ *down\"'"
        )
        {
            FolderPatterns = ["#.exs:Ecto.Migration"],
        },
        new KnownTool("EF Core", MigrateCommand: "./efbundle", CheckCommand: null)
        {
            FolderPatterns = ["*ModelSnapshot.cs", "#.cs:Microsoft.EntityFrameworkCore"],
            TablePatterns = ["__efmigrationshistory"],
            IsTested = true,
        },
        new KnownTool(
            "TypeORM",
            MigrateCommand: "typeorm migration:run -d dist/data-source.js",
            CheckCommand: "sh -c 'out=$(typeorm migration:show -d dist/data-source.js) && ! echo \"$out\" | grep -qF \"[ ]\"'"
        )
        {
            FolderPatterns = ["#s:MigrationInterface", "#s:queryRunner"],
            CheckCreatesTable = true,
            IsTested = true,
        },
        new KnownTool(
            "Sequelize",
            MigrateCommand: "sequelize-cli db:migrate",
            CheckCommand: "sh -c 'out=$(sequelize-cli db:migrate:status) && ! echo \"$out\" | grep -q ^down'"
        )
        {
            FolderPatterns = ["#s:queryInterface"],
            TablePatterns = ["sequelizemeta"],
            CheckCreatesTable = true,
            IsTested = true,
        },
        new KnownTool(
            "MikroORM",
            MigrateCommand: "mikro-orm migration:up",
            CheckCommand: "sh -c 'mikro-orm migration:pending | grep -q \"No pending\"'"
        )
        {
            FolderPatterns = ["Migration*s:@mikro-orm/"],
            TablePatterns = ["mikro_orm_migrations"],
            CheckCreatesTable = true,
        },
        new KnownTool("Kysely", MigrateCommand: "kysely migrate:latest", CheckCommand: null)
        {
            FolderPatterns = ["#s:kysely"],
            TablePatterns = ["kysely_migration"],
        },
        new KnownTool("AdonisJS", MigrateCommand: "node ace migration:run --force", CheckCommand: null)
        {
            FolderPatterns = ["#s:BaseSchema"],
            TablePatterns = ["adonis_schema"],
        },
        new KnownTool(
            "node-pg-migrate",
            MigrateCommand: "node-pg-migrate up",
            CheckCommand: "sh -c 'node-pg-migrate up --dry-run --no-lock | grep -q \"No migrations to run\"'"
        )
        {
            FolderPatterns = ["#s:pgm"],
            TablePatterns = ["pgmigrations"],
            IsTested = true,
        },
        new KnownTool("Knex", MigrateCommand: "knex migrate:latest", CheckCommand: "sh -c 'knex migrate:list | grep -q \"No Pending\"'")
        {
            FolderPatterns = ["#s:knex", "#s:.schema."],
            TablePatterns = ["knex_migrations"],
            CheckCreatesTable = true,
            IsTested = true,
        },
        new KnownTool("Drizzle 1", MigrateCommand: "drizzle-kit migrate", CheckCommand: null)
        {
            FolderPatterns = ["#/snapshot.json"],
        },
        new KnownTool("Liquibase", MigrateCommand: "liquibase update", CheckCommand: "sh -c 'liquibase status | grep -q \"is up to date\"'")
        {
            FolderPatterns = ["*ml:databaseChangeLog", "*.json:databaseChangeLog", "*.sql:liquibase formatted sql"],
            TablePatterns = ["databasechangelog"],
        },
        new KnownTool(
            "Atlas",
            MigrateCommand: "atlas migrate apply --env prod",
            CheckCommand: "sh -c 'atlas migrate status --env prod | grep -q \"Status: OK\"'"
        )
        {
            FolderPatterns = ["atlas.sum"],
            TablePatterns = ["atlas_schema_revisions"],
            IsPlainSql = true,
        },
        new KnownTool(
            "Supabase",
            MigrateCommand: "sh -c 'supabase db push --yes --db-url \"$DATABASE_URL\"'",
            CheckCommand: "sh -c 'supabase db push --dry-run --db-url \"$DATABASE_URL\" 2>&1 | grep -q \"up to date\"'"
        )
        {
            FolderPatterns = ["/supabase/migrations"],
            TablePatterns = ["supabase_migrations.schema_migrations"],
            IsPlainSql = true,
        },
        new KnownTool("Evolve", MigrateCommand: "evolve migrate @evolve.args", CheckCommand: null)
        {
            FolderPatterns = ["*.sql:-- evolve-"],
            TablePatterns = ["changelog"],
            IsPlainSql = true,
        },
        new KnownTool(
            "grate",
            MigrateCommand: $"sh -c '{GrateCommand}'",
            CheckCommand: $"sh -c '{GrateCommand} --isuptodate | grep -q \"Up to date: True\"'"
        )
        {
            FolderPatterns =
            [
                "runBeforeUp",
                "runFirstAfterUp",
                "runAfterOtherAnyTimeScripts",
                "up&sprocs",
                "up&permissions",
                "up&views",
                "up&functions",
            ],
            TablePatterns = ["scriptsrun", "grate_scriptsrun"],
            CheckCreatesTable = true,
            IsTested = true,
        },
        new KnownTool(
            "yoyo",
            MigrateCommand: "yoyo apply --batch",
            CheckCommand: "sh -c 'out=$(yoyo list --batch) && ! echo \"$out\" | grep -q \"^U \"'"
        )
        {
            FolderPatterns = ["*.rollback.sql", "*.py:from yoyo import", "#.sql:-- depends:"],
            TablePatterns = ["_yoyo_migration", "_yoyo_log"],
            CheckCreatesTable = true,
            IsTested = true,
        },
        new KnownTool("postgrator", MigrateCommand: "postgrator migrate", CheckCommand: null)
        {
            FolderPatterns = ["#.do.*"],
            TablePatterns = ["schemaversion"],
            IsTested = true,
        },
        new KnownTool("tern", MigrateCommand: "tern migrate", CheckCommand: "sh -c 'tern status | grep -q \"up to date\"'")
        {
            FolderPatterns = ["tern.conf", "#.sql:---- create above / drop below ----"],
            TablePatterns = ["schema_version:version"],
        },
        new KnownTool("sqitch", MigrateCommand: "sqitch deploy", CheckCommand: "sh -c 'sqitch status | grep -q up-to-date'")
        {
            FolderPatterns = ["sqitch.plan", "deploy&revert"],
            IsTested = true,
        },
        new KnownTool(
            "MyBatis",
            MigrateCommand: "migrate up",
            CheckCommand: "sh -c 'out=$(migrate status) && ! echo \"$out\" | grep -qF ...pending...'"
        )
        {
            FolderPatterns = ["environments&scripts", "#.sql://@UNDO", "#.sql:// @UNDO"],
            TablePatterns = ["changelog:description"],
        },
    ];

    /// <summary>Returns the tool with a name, or null if there is none.</summary>
    public static KnownTool? FindByName(string? name) => All.FirstOrDefault(tool => tool.Name == name);

    /// <summary>Returns the tool that records its migrations in a table, or null if the table belongs to no known tool.</summary>
    public static KnownTool? FindByTable(string schema, string tableName, IReadOnlyList<string> columns)
    {
        // The more specific forms of a table's name are tried first.
        var lastColumn = columns.Count > 0 ? columns[^1] : "";
        return FindByTablePattern($"{tableName}:{lastColumn}")
            ?? FindByTablePattern($"{schema}.{tableName}")
            ?? FindByTablePattern(tableName);
    }

    private static KnownTool? FindByTablePattern(string pattern) =>
        All.FirstOrDefault(tool => tool.TablePatterns.Contains(pattern, StringComparer.OrdinalIgnoreCase));
}
