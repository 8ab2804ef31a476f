using Wrapper.Formats.Dbmate;
using Wrapper.Formats.Diesel;
using Wrapper.Formats.Flyway;
using Wrapper.Formats.GolangMigrate;
using Wrapper.Formats.Goose;
using Wrapper.Formats.Native;
using Wrapper.Formats.Prisma;
using Wrapper.Formats.Sourcegraph;
using Wrapper.Formats.Sqlx;

namespace Wrapper.Formats.Detection;

/// <summary>All formats, and which of them a folder is in.</summary>
public static class FormatCatalog
{
    public static MigrationFormat Native { get; } = new NativeFormat();

    /// <summary>The formats of other tools. Where several recognise a folder, the first one is the default.</summary>
    public static IReadOnlyList<MigrationFormat> Foreign { get; } =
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

    public static IEnumerable<MigrationFormat> All => Foreign.Prepend(Native);

    /// <summary>The formats that the folder could be in, the most likely first. Never empty.</summary>
    public static IReadOnlyList<MigrationFormat> Detect(FolderListing listing)
    {
        List<MigrationFormat> found = [.. Foreign.Where(format => format.Recognizes(listing))];
        if (found is [{ Name: not ("sqlx" or "golang-migrate") } certain, ..])
        {
            return [certain];
        }

        if (found.Count == 0 || (found[0].Name == "sqlx" && Native.Recognizes(listing)))
        {
            // Plain numbered files are sqlx's layout too, and only its history table says that they are sqlx's.
            found.Insert(0, Native);
        }

        return found;
    }

    /// <summary>The ways to read a folder, the most likely first. The one whose history the database has is taken.</summary>
    public static IReadOnlyList<FolderReading> Readings(FolderListing listing, MigrationFormat? chosen, FormatOptions options)
    {
        var formats = chosen is null ? Detect(listing) : [chosen];
        var readings = formats.Select(format => new FolderReading(format, () => Read(format, listing, options)));
        if (chosen is not null || Mixture.Find(listing, formats, Detect) is not { } mixture)
        {
            return [.. readings];
        }

        // One stray name must not decide the format, since the other files would then be passed over.
        var refusals = mixture.Rivals.Select(format => new FolderReading(format, () => throw mixture.Refusal)).ToList();
        return mixture.IsOutweighed ? [refusals[0], .. refusals, .. readings] : [.. readings, .. refusals];
    }

    private static MigrationFolder Read(MigrationFormat format, FolderListing listing, FormatOptions options)
    {
        var folder = format.Read(listing, options);
        return folder.Migrations.Count switch
        {
            0 => throw new WrapperException(
                ExitCode.Unfit,
                $"The migration folder {listing.Path} holds no migration ({Path.GetFullPath(listing.Path)}).",
                "Check --dir and what is mounted there, or write the first one with `dbwrap new NAME`."
            ),
            > FolderListing.MaxMigrations => throw listing.TooManyMigrations(),
            _ => options.AllowOutOfOrder ? folder with { RunsOutOfOrder = true } : folder,
        };
    }
}
