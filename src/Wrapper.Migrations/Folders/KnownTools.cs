namespace Wrapper.Migrations.Folders;

/// <summary>Where a folder bears the signs of two, the first is taken.</summary>
public static class KnownTools
{
    // It has no file of settings, and succeeds on a folder that is not there.
    private const string Grate = "grate --silent --files \"${GRATE_DIR:?}\" --dbt \"${DB_TYPE:?}\" -c \"${CONNECTION_STRING:?}\"";

    public static IReadOnlyList<KnownTool> All { get; } =
    [
        new("Alembic", "alembic upgrade head", "sh -c 'alembic current | grep -q \"(head)\"'")
        {
            Signs = ["script.py.mako", "env.py&versions", "*.py:down_revision"],
            Tables = ["alembic_version"],
            IsTested = true,
        },
        new("Django", "python3 manage.py migrate --noinput", "python3 manage.py migrate --check")
        {
            Signs = ["#.py:(migrations.Migration)"],
            Tables = ["django_migrations"],
            IsTested = true,
        },
        new("Rails", "bin/rails db:migrate", "sh -c 's=$(bin/rails db:migrate:status) && ! echo \"$s\" | grep -q \"^ *down\"'")
        {
            Signs = ["#.rb:ActiveRecord::Migration"],
            IsTested = true,
        },
        new("Laravel", "php artisan migrate --force", "php artisan migrate:status --pending=1") { Signs = ["#.php:Illuminate\\"] },
        new("Doctrine", "php bin/console doctrine:migrations:migrate --no-interaction", "php bin/console doctrine:migrations:up-to-date")
        {
            Signs = ["Version*.php:AbstractMigration"],
            Tables = ["doctrine_migration_versions"],
        },
        new("Ecto", "mix ecto.migrate", "sh -c 'out=$(mix ecto.migrations) && ! echo \"$out\" | grep -q \"^ *down\"'")
        {
            Signs = ["#.exs:Ecto.Migration"],
        },
        new("EF Core", "./efbundle", null)
        {
            Signs = ["*ModelSnapshot.cs", "#.cs:Microsoft.EntityFrameworkCore"],
            Tables = ["__efmigrationshistory"],
            IsTested = true,
        },
        new(
            "TypeORM",
            "typeorm migration:run -d dist/data-source.js",
            "sh -c 'out=$(typeorm migration:show -d dist/data-source.js) && ! echo \"$out\" | grep -qF \"[ ]\"'"
        )
        {
            Signs = ["#s:MigrationInterface", "#s:queryRunner"],
            CheckWrites = true,
            IsTested = true,
        },
        new("Sequelize", "sequelize-cli db:migrate", "sh -c 'out=$(sequelize-cli db:migrate:status) && ! echo \"$out\" | grep -q ^down'")
        {
            Signs = ["#s:queryInterface"],
            Tables = ["sequelizemeta"],
            CheckWrites = true,
            IsTested = true,
        },
        new("MikroORM", "mikro-orm migration:up", "sh -c 'mikro-orm migration:pending | grep -q \"No pending\"'")
        {
            Signs = ["Migration*s:@mikro-orm/"],
            Tables = ["mikro_orm_migrations"],
            CheckWrites = true,
        },
        new("Kysely", "kysely migrate:latest", null) { Signs = ["#s:kysely"], Tables = ["kysely_migration"] },
        new("AdonisJS", "node ace migration:run --force", null) { Signs = ["#s:BaseSchema"], Tables = ["adonis_schema"] },
        new("node-pg-migrate", "node-pg-migrate up", "sh -c 'node-pg-migrate up --dry-run --no-lock | grep -q \"No migrations to run\"'")
        {
            Signs = ["#s:pgm"],
            Tables = ["pgmigrations"],
            IsTested = true,
        },
        new("Knex", "knex migrate:latest", "sh -c 'knex migrate:list | grep -q \"No Pending\"'")
        {
            Signs = ["#s:knex", "#s:.schema."],
            Tables = ["knex_migrations"],
            CheckWrites = true,
            IsTested = true,
        },
        new("Drizzle 1", "drizzle-kit migrate", null) { Signs = ["#/snapshot.json"] },
        new("Liquibase", "liquibase update", "sh -c 'liquibase status | grep -q \"is up to date\"'")
        {
            Signs = ["*ml:databaseChangeLog", "*.json:databaseChangeLog", "*.sql:liquibase formatted sql"],
            Tables = ["databasechangelog"],
        },
        new("Atlas", "atlas migrate apply --env prod", "sh -c 'atlas migrate status --env prod | grep -q \"Status: OK\"'")
        {
            Signs = ["atlas.sum"],
            Tables = ["atlas_schema_revisions"],
            IsPlainSql = true,
        },
        new(
            "Supabase",
            "sh -c 'supabase db push --yes --db-url \"$DATABASE_URL\"'",
            "sh -c 'supabase db push --dry-run --db-url \"$DATABASE_URL\" 2>&1 | grep -q \"up to date\"'"
        )
        {
            Signs = ["/supabase/migrations"],
            Tables = ["supabase_migrations.schema_migrations"],
            IsPlainSql = true,
        },
        new("Evolve", "evolve migrate @evolve.args", null)
        {
            Signs = ["*.sql:-- evolve-"],
            Tables = ["changelog"],
            IsPlainSql = true,
        },
        new("grate", $"sh -c '{Grate}'", $"sh -c '{Grate} --isuptodate | grep -q \"Up to date: True\"'")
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
        new("yoyo", "yoyo apply --batch", "sh -c 'out=$(yoyo list --batch) && ! echo \"$out\" | grep -q \"^U \"'")
        {
            Signs = ["*.rollback.sql", "*.py:from yoyo import", "#.sql:-- depends:"],
            Tables = ["_yoyo_migration", "_yoyo_log"],
            CheckWrites = true,
            IsTested = true,
        },
        new("postgrator", "postgrator migrate", null) { Signs = ["#.do.*"], Tables = ["schemaversion"], IsTested = true },
        new("tern", "tern migrate", "sh -c 'tern status | grep -q \"up to date\"'")
        {
            Signs = ["tern.conf", "#.sql:---- create above / drop below ----"],
            Tables = ["schema_version:version"],
        },
        new("sqitch", "sqitch deploy", "sh -c 'sqitch status | grep -q up-to-date'")
        {
            Signs = ["sqitch.plan", "deploy&revert"],
            IsTested = true,
        },
        new("MyBatis", "migrate up", "sh -c 'out=$(migrate status) && ! echo \"$out\" | grep -qF ...pending...'")
        {
            Signs = ["environments&scripts", "#.sql://@UNDO", "#.sql:// @UNDO"],
            Tables = ["changelog:description"],
        },
    ];

    public static KnownTool? Named(string? name) => All.FirstOrDefault(tool => tool.Name == name);

    public static KnownTool? OfTable(string schema, string name, IReadOnlyList<string> columns) =>
        new[] { $"{name}:{(columns is [.., var last] ? last : "")}", $"{schema}.{name}", name }
            .SelectMany(sign => All.Where(tool => tool.Tables.Contains(sign, StringComparer.OrdinalIgnoreCase)))
            .FirstOrDefault();
}
