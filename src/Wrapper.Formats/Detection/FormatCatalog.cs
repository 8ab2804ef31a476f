using Wrapper.Formats.Dbmate;
using Wrapper.Formats.DbUp;
using Wrapper.Formats.Diesel;
using Wrapper.Formats.Drizzle;
using Wrapper.Formats.Flyway;
using Wrapper.Formats.GolangMigrate;
using Wrapper.Formats.Goose;
using Wrapper.Formats.Layouts;
using Wrapper.Formats.Native;
using Wrapper.Formats.NodePgMigrate;
using Wrapper.Formats.Prisma;
using Wrapper.Formats.Sourcegraph;
using Wrapper.Formats.SqlMigrate;
using Wrapper.Formats.Sqlx;

namespace Wrapper.Formats.Detection;

/// <summary>All formats, and which of them a folder is in.</summary>
public static class FormatCatalog
{
    private const string UnnumberedSql = "\n  Its SQL files have no version in front. If they are DbUp's scripts, pass --format dbup.";

    /// <summary>Where several recognise a folder, the first one is the default.</summary>
    private static readonly MigrationFormat[] Layouts =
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

    /// <summary>Their folders can be read as plain SQL too, and a database may have been migrated that way.</summary>
    private static readonly MigrationFormat[] Lookalikes =
    [
        new DrizzleFormat(),
        new SqlMigrateFormat(),
        new NodePgMigrateFormat(),
        new DbUpFormat(),
    ];

    public static MigrationFormat Native { get; } = new NativeFormat();

    /// <summary>The formats of other tools.</summary>
    public static IReadOnlyList<MigrationFormat> Foreign { get; } = [.. Layouts, .. Lookalikes];

    public static IEnumerable<MigrationFormat> All => Foreign.Prepend(Native);

    /// <summary>The format of a folder, where there is no database to ask.</summary>
    public static MigrationFormat Detect(FolderListing listing) =>
        ByLayout(listing)[0] is { IsOwn: false } certain ? certain : BySample(listing) ?? ByAllFiles(listing) ?? Native;

    /// <summary>The ways to read a folder, among which the database's history decides.</summary>
    public static FormatCandidates Readings(string path, MigrationFormat? chosen, FormatOptions options)
    {
        var listing = List(path);
        if (chosen is not null)
        {
            return new FormatCandidates(Reading(chosen));
        }

        var formats = ByLayout(listing);
        var readings = formats.Select(Reading).ToList();
        if (formats[0].IsOwn && BySample(listing) is { } lookalike)
        {
            return new FormatCandidates(Reading(lookalike)) { Former = readings, Closer = Once(() => Closer(lookalike, null)) };
        }

        if (MixedLayoutCheck.Find(listing, formats, ByLayout) is { } mixture)
        {
            // One stray name must not decide the format, since the other files would then be passed over.
            var refusals = mixture.Rivals.Select(format => new FormatCandidate(format, () => throw mixture.Refusal)).ToList();
            readings = mixture.IsOutweighed ? [refusals[0], .. refusals, .. readings] : [.. readings, .. refusals];
        }

        var isPlain = formats[0] is { IsOwn: true } or FlywayFormat;
        return new FormatCandidates(readings[0])
        {
            Others = readings[1..],
            Unmarked = isPlain ? [.. Lookalikes.Where(format => format is FileNameFormat).Select(Reading)] : [],
            Closer = Once(() => Closer(formats[0], isPlain ? readings[0] : null)),
        };

        FormatCandidate Reading(MigrationFormat format) => new(format, () => Read(format, listing, options));

        FormatCandidate? Closer(MigrationFormat likeliest, FormatCandidate? plain) =>
            plain is not null && KnownToolDetector.Refusal(listing, plain.TryFolder?.Format) is { } refusal ? throw refusal
            : ByAllFiles(listing) is { } marked && likeliest.IsOwn ? Reading(marked)
            : plain is not null && ProjectToolHints.Hint(path, likeliest) is { } hint ? WithHint(plain, hint)
            : null;
    }

    /// <summary>Refuses a URL that means one database to the tool of the folder's format, and another database to dbwrap.</summary>
    public static void RefuseAmbiguousUrl(MigrationFolder folder, IDatabase database)
    {
        if (folder.Format is PrismaFormat)
        {
            PrismaRelativeUrl.Refuse(folder.Path, database);
        }
    }

    /// <summary>Makes a search of the files run only once, however many databases ask for its result.</summary>
    private static Func<FormatCandidate?> Once(Func<FormatCandidate?> search)
    {
        var result = new Lazy<FormatCandidate?>(search);
        return () => result.Value;
    }

    private static FormatCandidate WithHint(FormatCandidate reading, string hint) =>
        new(
            reading.Format,
            () =>
            {
                try
                {
                    return reading.Folder with { Warnings = [$"{hint} If not, pass --format {reading.Format.Name}."] };
                }
                catch (WrapperException refusal)
                {
                    throw new WrapperException(refusal.Code, refusal.Message, hint);
                }
            }
        );

    /// <summary>The formats that names and a file or two allow, the most likely first. Never empty.</summary>
    private static IReadOnlyList<MigrationFormat> ByLayout(FolderListing listing)
    {
        List<MigrationFormat> found = [.. Layouts.Where(format => format.Recognizes(listing))];
        if (found is [not (SqlxFormat or GolangMigrateFormat) and var certain, ..])
        {
            return [certain];
        }

        if (found.Count == 0 || (found[0] is SqlxFormat && Native.Recognizes(listing)))
        {
            // Plain numbered files are sqlx's layout too, and only its history table says that they are sqlx's.
            found.Insert(0, Native);
        }

        return found;
    }

    private static MigrationFormat? BySample(FolderListing listing) => Array.Find(Lookalikes, format => format.Recognizes(listing));

    /// <summary>Only node-pg-migrate allows files without a marker, so the others would have shown in a sample.</summary>
    private static MigrationFormat? ByAllFiles(FolderListing listing) =>
        ContentBasedDetection.ByMarkers(listing) is { } name
            ? Array.Find(Lookalikes, format => format is NodePgMigrateFormat && format.Name == name)
            : null;

    private static FolderListing List(string path)
    {
        try
        {
            return FolderListing.Read(path);
        }
        catch (WrapperException missing) when (!Path.Exists(path) && path != "")
        {
            throw UsualFolderLocations.AddTo(missing, path, NameIfAny);
        }
    }

    private static string? NameIfAny(FolderListing listing) =>
        ByLayout(listing) is var formats && !formats[0].IsOwn ? formats[0].Name
        : BySample(listing) is { } lookalike ? lookalike.Name
        : formats.Count > 1 ? "SQL"
        : null;

    private static MigrationFolder Read(MigrationFormat format, FolderListing listing, FormatOptions options)
    {
        var folder = format.Read(listing, options);
        return folder.Migrations.Count switch
        {
            0 => throw UsualFolderLocations.AddTo(
                new WrapperException(
                    ExitCode.Unfit,
                    $"The migration folder {listing.Path} holds no migration ({Path.GetFullPath(listing.Path)}).",
                    "Check --dir and what is mounted there, or write the first one with `dbwrap new NAME`."
                        + (format.IsOwn && listing.Files.Any(file => file.EndsWith(".sql")) ? UnnumberedSql : "")
                ),
                listing.Path,
                NameIfAny
            ),
            > FolderListing.MaxMigrations => throw listing.TooManyMigrations(),
            _ => options.AllowOutOfOrder ? folder with { RunsOutOfOrder = true } : folder,
        };
    }
}
