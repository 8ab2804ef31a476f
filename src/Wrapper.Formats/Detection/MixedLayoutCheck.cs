using Wrapper.Formats.Flyway;
using Wrapper.Formats.Layouts;
using Wrapper.Formats.Native;

namespace Wrapper.Formats.Detection;

/// <summary>
/// Detects a folder that mixes several layouts (ways to name and arrange the migration files). Each format reads only its own
/// layout, so some migrations of such a folder would silently never run.
/// </summary>
/// <remarks>
/// The check divides the folder into three parts: numbered SQL files (<c>1_users.sql</c>), Flyway files (<c>V1__users.sql</c>) and
/// subfolders (<c>1_users/up.sql</c>). It then detects the formats of each part separately. The folder is mixed if a part and the whole
/// folder have no format in common.
/// </remarks>
internal static class MixedLayoutCheck
{
    private const int MaxNamesInMessage = 3;

    /// <param name="folderFormats">The formats that fit the whole folder, with the most likely format first.</param>
    /// <returns>Null if all migrations of the folder are in one layout.</returns>
    public static MixedLayout? Find(FolderListing listing, IReadOnlyList<MigrationFormat> folderFormats)
    {
        // The subfolder SquashArchive.Name contains the old files that `dbwrap squash` has replaced. It is not a migration.
        FolderListing[] partListings =
        [
            listing.Filter(FileNames.IsNumberedSql),
            listing.Filter(IsVersionedFlywayFile),
            listing.Filter(entry => entry.IsFolder && entry.Name != SquashArchive.Name),
        ];
        var nonEmptyPartCount = partListings.Count(partListing => partListing.Entries.Count > 0);
        if (nonEmptyPartCount < 2)
        {
            return null;
        }

        var parts = partListings.Select(DetectPart).Where(IsRecognizedByAnyFormat).ToList();
        var skippedParts = parts.FindAll(part => !IsReadByAnyOf(part, folderFormats));
        var largestSkippedPart = skippedParts.MaxBy(part => part.Migrations.Count);
        if (largestSkippedPart is null)
        {
            return null;
        }

        var readParts = parts.FindAll(part => IsReadByAnyOf(part, folderFormats));
        var readMigrations = readParts.SelectMany(part => part.Migrations).ToList();
        var skippedMigrations = largestSkippedPart.Migrations;
        var error = new WrapperException(
            ExitCode.InvalidMigrations,
            $"{listing.Path} mixes two formats, and either would pass over the other's files: "
                + $"{Describe(folderFormats[0], readMigrations)} and {Describe(largestSkippedPart.Formats[0], skippedMigrations)}.",
            "Name the stray files like the others, or move them out of the folder. Or choose the format with --format."
        );
        var isSecondLayoutAtLeastAsLarge = skippedMigrations.Count > 0 && skippedMigrations.Count >= readMigrations.Count;
        return new MixedLayout(largestSkippedPart.Formats, isSecondLayoutAtLeastAsLarge, error);
    }

    private static bool IsVersionedFlywayFile(FolderEntry entry) =>
        FlywayName.IsSqlFileOfKind(entry, FlywayFileKind.Versioned) || FlywayName.IsSqlFileOfKind(entry, FlywayFileKind.Baseline);

    private static FolderPart DetectPart(FolderListing partListing)
    {
        // A subfolder without a number is not a migration itself, although it might contain Flyway files.
        var migrations = partListing.Entries.Where(entry => !entry.IsFolder || entry.IsNumbered()).ToList();
        return new FolderPart(migrations, FormatRecognizer.FindFormatsByLayout(partListing));
    }

    /// <summary>
    /// Whether any format recognizes a part. For an unrecognized part, the list of formats is [native], which is only a fallback. For real
    /// native files such as <c>1_users.sql</c>, the list is [native, sqlx]. So the two cases can be distinguished.
    /// </summary>
    private static bool IsRecognizedByAnyFormat(FolderPart part)
    {
        var isOnlyFallback = part.Formats.Count == 1 && part.Formats[0].IsNative;
        return !isOnlyFallback;
    }

    private static bool IsReadByAnyOf(FolderPart part, IReadOnlyList<MigrationFormat> formats) => part.Formats.Intersect(formats).Any();

    /// <summary>Returns a text such as <c>flyway (V1__users.sql, V2__email.sql)</c>.</summary>
    private static string Describe(MigrationFormat format, List<FolderEntry> migrations)
    {
        if (migrations.Count == 0)
        {
            return $"{format.Name} (in subfolders)";
        }

        var names = MessageText.List(migrations.Select(entry => entry.Name), MaxNamesInMessage);
        return $"{format.Name} ({names})";
    }

    /// <summary>The entries of a folder that are migrations in one layout, and the formats that could read those entries.</summary>
    private sealed record FolderPart(List<FolderEntry> Migrations, IReadOnlyList<MigrationFormat> Formats);
}
