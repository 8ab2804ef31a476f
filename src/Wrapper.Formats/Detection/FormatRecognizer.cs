using Wrapper.Formats.Dbmate;
using Wrapper.Formats.DbUp;
using Wrapper.Formats.Diesel;
using Wrapper.Formats.Drizzle;
using Wrapper.Formats.Flyway;
using Wrapper.Formats.GolangMigrate;
using Wrapper.Formats.Goose;
using Wrapper.Formats.Native;
using Wrapper.Formats.NodePgMigrate;
using Wrapper.Formats.Prisma;
using Wrapper.Formats.Sourcegraph;
using Wrapper.Formats.SqlMigrate;
using Wrapper.Formats.Sqlx;

namespace Wrapper.Formats.Detection;

/// <summary>
/// Finds the formats that recognize a folder. This class contains the single instance of each format. To add a format, add it to one of the
/// two lists here.
/// </summary>
/// <remarks>
/// <para>The native format is dbwrap's own. The formats of other tools are in two groups:</para>
/// <list type="bullet">
/// <item>
/// A "layout format" is recognized by how the folder is laid out: the file names, such as Flyway's <c>V1__users.sql</c>, and the text of a
/// sample (the first and the last file). These formats are tried first.
/// </item>
/// <item>
/// A "lookalike format", such as Drizzle's, has folders that are also valid native folders. A database might really have been migrated in
/// the native format, so these formats are tried only for a folder that would otherwise be native.
/// </item>
/// </list>
/// </remarks>
internal static class FormatRecognizer
{
    public static MigrationFormat NativeFormat { get; } = new NativeFormat();

    /// <summary>The layout formats. If several of them recognize a folder, the format that is listed first is preferred.</summary>
    public static IReadOnlyList<MigrationFormat> LayoutFormats { get; } =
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

    /// <summary>The lookalike formats. If several of them recognize a folder, the format that is listed first is preferred.</summary>
    public static IReadOnlyList<MigrationFormat> LookalikeFormats { get; } =
    [new DrizzleFormat(), new SqlMigrateFormat(), new NodePgMigrateFormat(), new DbUpFormat()];

    /// <summary>Finds the formats that fit the layout of a folder. The lookalike formats are not considered.</summary>
    /// <returns>The formats, with the most likely format first. If no other format fits, only the native format.</returns>
    public static IReadOnlyList<MigrationFormat> FindFormatsByLayout(FolderListing listing)
    {
        var formats = LayoutFormats.Where(format => format.Recognizes(listing)).ToList();
        if (formats.Count == 0)
        {
            return [NativeFormat];
        }

        // sqlx and golang-migrate both use names such as 1_users.up.sql, so a folder can fit both. If any other format recognizes the
        // folder, there is no doubt.
        var firstFormat = formats[0];
        var hasSharedLayout = firstFormat is SqlxFormat or GolangMigrateFormat;
        if (!hasSharedLayout)
        {
            return [firstFormat];
        }

        // sqlx recognizes every folder of numbered SQL files. Such a folder is native, unless the database has sqlx's history table.
        if (firstFormat is SqlxFormat && NativeFormat.Recognizes(listing))
        {
            formats.Insert(0, NativeFormat);
        }

        return formats;
    }

    /// <summary>Finds a lookalike format from the file names and a sample of the files. Returns null if there is none.</summary>
    public static MigrationFormat? FindLookalikeBySample(FolderListing listing) =>
        LookalikeFormats.FirstOrDefault(format => format.Recognizes(listing));

    /// <summary>
    /// Opens every file to find a lookalike format that the sample has missed. Only node-pg-migrate can be found in this way. The other
    /// tools require a marker comment in every file, so the sample always contains their markers.
    /// </summary>
    /// <exception cref="WrapperException">The files have the marker comments of several tools.</exception>
    public static MigrationFormat? FindLookalikeByAllFiles(FolderListing listing)
    {
        var formatName = ContentBasedDetection.FindFormatNameByMarkers(listing);
        return LookalikeFormats.FirstOrDefault(format => format is NodePgMigrateFormat && format.Name == formatName);
    }
}
