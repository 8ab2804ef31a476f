using Wrapper.Formats.Flyway;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Detection;

/// <summary>
/// Lists the possible formats of one migration folder, for <see cref="FormatCatalog.FindCandidates"/>.
/// </summary>
/// <remarks>
/// <para>
/// A candidate is a format together with a function that reads the folder in that format. After dbwrap has connected, it looks for the
/// history tables of the candidates and chooses among them. This class only sorts the candidates into groups. Each property of
/// <see cref="FormatCandidates"/> is one group, and its comment says when that group is used.
/// </para>
/// <para>
/// The "layout" of a folder is the way its files are named and arranged, such as <c>V1__users.sql</c> or <c>1_users/up.sql</c>. The
/// "native" format is dbwrap's own. A "lookalike" is another tool's format whose folders are also valid native folders.
/// </para>
/// <para>
/// This code runs each time dbwrap starts, so it opens only a few files (a sample). The slower checks are stored in the delegate
/// <c>DetectFromAllFiles</c>. It is called only if the database has none of the history tables.
/// </para>
/// </remarks>
internal sealed class FormatCandidateFinder(FolderListing listing, FormatOptions options)
{
    /// <summary>Finds all candidates for a folder whose format the user has not set.</summary>
    public FormatCandidates FindCandidates()
    {
        var layoutFormats = FormatRecognizer.FindFormatsByLayout(listing);
        var isNativeByLayout = layoutFormats[0].IsNative;
        var lookalikeFormat = isNativeByLayout ? FormatRecognizer.FindLookalikeBySample(listing) : null;
        if (lookalikeFormat is not null)
        {
            return FindCandidatesForLookalike(lookalikeFormat, layoutFormats);
        }

        return FindCandidatesByLayout(layoutFormats);
    }

    /// <summary>Creates the candidate that reads the folder in the given format.</summary>
    public FormatCandidate CreateCandidate(MigrationFormat format) => new(format, () => ReadFolder(format));

    /// <summary>
    /// Handles a folder that is valid as a native folder, but has the typical files of a tool such as Drizzle. That tool's format is the
    /// most likely. But a database that has already been migrated in the native format or in sqlx's format keeps that format.
    /// </summary>
    private FormatCandidates FindCandidatesForLookalike(MigrationFormat lookalikeFormat, IReadOnlyList<MigrationFormat> layoutFormats) =>
        new(MostLikely: CreateCandidate(lookalikeFormat))
        {
            PossiblyInUse = layoutFormats.Select(CreateCandidate).ToList(),
            DetectFromAllFiles = RunOnlyOnce(RejectMixedMarkers),
        };

    private FormatCandidates FindCandidatesByLayout(IReadOnlyList<MigrationFormat> layoutFormats)
    {
        var candidates = CreateLayoutCandidates(layoutFormats);
        var likeliestCandidate = candidates[0];
        var otherCandidates = candidates[1..];

        // Many tools name their files as dbwrap or Flyway does. The layouts of the other formats leave no doubt about the tool.
        var layoutFormat = layoutFormats[0];
        var hasCommonLayout = layoutFormat.IsNative || layoutFormat is FlywayFormat;
        if (!hasCommonLayout)
        {
            return new FormatCandidates(likeliestCandidate)
            {
                WithSameLayout = otherCandidates,
                DetectFromAllFiles = RunOnlyOnce(RejectMixedMarkers),
            };
        }

        // Some tools, such as DbUp, accept almost any file name. Their history table might be the only way to detect them.
        var fileNameFormats = FormatRecognizer.LookalikeFormats.Where(format => format is FileNameFormat);
        return new FormatCandidates(likeliestCandidate)
        {
            WithSameLayout = otherCandidates,
            WithoutMarkers = fileNameFormats.Select(CreateCandidate).ToList(),
            DetectFromAllFiles = RunOnlyOnce(() => InspectCommonLayout(layoutFormat, likeliestCandidate)),
        };
    }

    /// <summary>
    /// Creates a candidate for each format that fits the layout, with the most likely candidate first. The folder might also have files in
    /// a second layout (<c>V2__email.sql</c> beside <c>1_users.sql</c>). Each format of that layout then gets a failing candidate, which
    /// throws when it is chosen.
    /// </summary>
    private List<FormatCandidate> CreateLayoutCandidates(IReadOnlyList<MigrationFormat> layoutFormats)
    {
        var candidates = layoutFormats.Select(CreateCandidate).ToList();
        var mixedLayout = MixedLayoutCheck.Find(listing, layoutFormats);
        if (mixedLayout is null)
        {
            return candidates;
        }

        // If the database has the history table of the second layout, the likeliest format is wrong, and dbwrap must stop.
        var failingCandidates = mixedLayout.SecondFormats.Select(format => CreateFailingCandidate(format, mixedLayout.Error)).ToList();
        if (!mixedLayout.IsSecondLayoutAtLeastAsLarge)
        {
            return [.. candidates, .. failingCandidates];
        }

        // The likeliest format would skip at least half of the migrations. So a failing candidate becomes the likeliest one (the first
        // item). It appears again among the other candidates, so that its history table is looked for before the other tables.
        return [failingCandidates[0], .. failingCandidates, .. candidates];
    }

    private static FormatCandidate CreateFailingCandidate(MigrationFormat format, WrapperException error) => new(format, () => throw error);

    /// <summary>
    /// The slow check for a folder whose tool is clear. It throws if the files have the marker comments of several tools.
    /// </summary>
    /// <returns>Always null, which means that the likeliest candidate stays.</returns>
    private FormatCandidate? RejectMixedMarkers()
    {
        // The call is made only because it throws if, say, one file has "-- +goose Up" and another has "-- migrate:up".
        ContentBasedDetection.FindFormatNameByMarkers(listing);
        return null;
    }

    /// <summary>
    /// The slow check for a folder with native or Flyway file names. It searches all files and the surrounding project for signs of another
    /// tool. It throws if it finds a tool that dbwrap has no format for.
    /// </summary>
    /// <returns>The candidate to use in place of the likeliest candidate, or null if the likeliest candidate stays.</returns>
    private FormatCandidate? InspectCommonLayout(MigrationFormat layoutFormat, FormatCandidate likeliestCandidate)
    {
        KnownToolDetector.RefuseFolderOfKnownTool(listing, readableAs: likeliestCandidate.FolderIfValid?.Format);

        var lookalikeFormat = FormatRecognizer.FindLookalikeByAllFiles(listing);
        if (lookalikeFormat is not null && layoutFormat.IsNative)
        {
            return CreateCandidate(lookalikeFormat);
        }

        // The hint says, for example, that the project's package.json depends on node-pg-migrate.
        var hint = ProjectToolHints.FindHint(listing.Path, layoutFormat);
        if (hint is not null)
        {
            return new FormatCandidate(likeliestCandidate.Format, () => ReadFolderWithHint(likeliestCandidate, hint));
        }

        return null;
    }

    /// <summary>Reads the folder and shows a hint: as a warning if the folder is valid, and otherwise as part of the error.</summary>
    private static MigrationFolder ReadFolderWithHint(FormatCandidate candidate, string hint)
    {
        try
        {
            return candidate.Folder with { Warnings = [$"{hint} If not, pass --format {candidate.Format.Name}."] };
        }
        catch (WrapperException error)
        {
            throw new WrapperException(error.Code, error.Message, hint);
        }
    }

    /// <summary>Makes a slow check run only once, however many databases ask for its result.</summary>
    private static Func<FormatCandidate?> RunOnlyOnce(Func<FormatCandidate?> check)
    {
        var result = new Lazy<FormatCandidate?>(check);
        return () => result.Value;
    }

    /// <summary>Reads the folder in one format, and applies the rules that are the same for all formats.</summary>
    private MigrationFolder ReadFolder(MigrationFormat format)
    {
        var folder = format.Read(listing, options);
        if (folder.Migrations.Count == 0)
        {
            throw UsualFolderLocations.SuggestOtherFolders(CreateEmptyFolderError(format), listing.Path);
        }

        if (folder.Migrations.Count > FolderListing.MaxMigrations)
        {
            throw listing.CreateTooManyMigrationsError();
        }

        return options.AllowOutOfOrder ? folder with { AllowsOutOfOrder = true } : folder;
    }

    private WrapperException CreateEmptyFolderError(MigrationFormat format)
    {
        var advice = "Check --dir and what is mounted there, or write the first one with `dbwrap new NAME`.";
        var hasIgnoredSqlFiles = format.IsNative && listing.Files.Any(file => file.HasEnding(".sql"));
        if (hasIgnoredSqlFiles)
        {
            advice += "\n  Its SQL files have no version in front. If they are DbUp's scripts, pass --format dbup.";
        }

        var problem = $"The migration folder {listing.Path} holds no migration ({Path.GetFullPath(listing.Path)}).";
        return new WrapperException(ExitCode.InvalidMigrations, problem, advice);
    }
}
