namespace Wrapper.Cli.Init.Manifests;

/// <summary>
/// The names of the migration tools for which <c>dbwrap init</c> has special rules. A "format" is a tool whose migration files dbwrap can
/// apply itself. A "known tool" (see <see cref="KnownTools"/>) is a tool that dbwrap can only start as a program.
/// </summary>
internal static class ToolNames
{
    // Formats, as --format spells them.
    public const string Dbmate = "dbmate";
    public const string DbUp = "dbup";
    public const string Diesel = "diesel";
    public const string Drizzle = "drizzle";
    public const string Flyway = "flyway";
    public const string GolangMigrate = "golang-migrate";
    public const string Goose = "goose";
    public const string Prisma = "prisma";
    public const string SqlMigrate = "sql-migrate";
    public const string Sqlx = "sqlx";

    /// <summary>This tool is both a format, for its SQL files, and a known tool, for its JavaScript files.</summary>
    public const string NodePgMigrate = "node-pg-migrate";

    // Known tools, which dbwrap starts to apply the migrations.
    public const string Alembic = "Alembic";
    public const string Django = "Django";
    public const string EfCore = "EF Core";
    public const string Evolve = "Evolve";
    public const string Knex = "Knex";
    public const string Rails = "Rails";
    public const string Tern = "tern";
    public const string Yoyo = "yoyo";
}
