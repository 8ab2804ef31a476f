using Wrapper.Migrations.Formats.Dbmate;
using Wrapper.Migrations.Formats.Diesel;
using Wrapper.Migrations.Formats.Flyway;
using Wrapper.Migrations.Formats.GolangMigrate;
using Wrapper.Migrations.Formats.Goose;
using Wrapper.Migrations.Formats.Prisma;
using Wrapper.Migrations.Formats.Sourcegraph;
using Wrapper.Migrations.Formats.Sqlx;

namespace Wrapper.Migrations.Formats;

/// <summary>The formats of other tools. Where several recognise a folder, the first one is the default.</summary>
public static class ForeignFormats
{
    public static IReadOnlyList<MigrationFormat> All { get; } =
    [
        new GooseFormat(),
        new DbmateFormat(),
        new PrismaFormat(),
        new SourcegraphFormat(),
        new DieselFormat(),
        new FlywayFormat(),
        new GolangMigrateFormat(),
        new SqlxFormat(),
    ];
}
