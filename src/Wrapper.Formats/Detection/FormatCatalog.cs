using Wrapper.Formats.Prisma;

namespace Wrapper.Formats.Detection;

/// <summary>
/// Lists the formats that dbwrap knows, and detects the format of a migration folder. A format is one tool's way to name its migration
/// files and to record them in a history table (the table of applied migrations).
/// </summary>
/// <remarks>
/// The files alone do not always identify the format. For example, <c>1_users.sql</c> is a valid name for dbwrap, sqlx and DbUp. So a
/// command with a database calls <see cref="FindCandidates"/>, and the database's history table decides among the candidates. A command
/// without a database calls <see cref="Detect"/>, which returns the most likely format.
/// </remarks>
public static class FormatCatalog
{
    /// <summary>dbwrap's own format.</summary>
    public static MigrationFormat Native => FormatRecognizer.NativeFormat;

    /// <summary>The formats of other tools.</summary>
    public static IReadOnlyList<MigrationFormat> OtherToolFormats { get; } =
    [.. FormatRecognizer.LayoutFormats, .. FormatRecognizer.LookalikeFormats];

    /// <summary>All formats, starting with dbwrap's own.</summary>
    public static IEnumerable<MigrationFormat> All => OtherToolFormats.Prepend(Native);

    /// <summary>Returns the most likely format of a folder, judging only by the files. The default is the native format.</summary>
    public static MigrationFormat Detect(FolderListing listing)
    {
        var likeliestFormat = FormatRecognizer.FindFormatsByLayout(listing)[0];
        if (likeliestFormat != Native)
        {
            return likeliestFormat;
        }

        // A "lookalike" is a tool, such as Drizzle, whose folders are also valid in dbwrap's own format. The quick search opens only a
        // sample of the files. The slow search opens all of them.
        return FormatRecognizer.FindLookalikeBySample(listing) ?? FormatRecognizer.FindLookalikeByAllFiles(listing) ?? Native;
    }

    /// <summary>
    /// Lists the formats in which a folder could be read. The migrations are not read here: each candidate reads the folder when it is
    /// first used.
    /// </summary>
    /// <param name="path">The migration folder. The method throws if the folder does not exist.</param>
    /// <param name="chosen">
    /// The format that the user has set with <c>--format</c>, which is then the only candidate. Null if not set.
    /// </param>
    public static FormatCandidates FindCandidates(string path, MigrationFormat? chosen, FormatOptions options)
    {
        var finder = new FormatCandidateFinder(ListFolder(path), options);
        if (chosen is not null)
        {
            return new FormatCandidates(finder.CreateCandidate(chosen));
        }

        return finder.FindCandidates();
    }

    /// <summary>
    /// Throws if the folder's tool and dbwrap would open different databases for the same URL. This happens only with Prisma. Prisma and
    /// dbwrap use different base folders for a relative URL such as <c>file:./dev.db</c>.
    /// </summary>
    public static void RefuseAmbiguousUrl(MigrationFolder folder, IDatabase database)
    {
        if (folder.Format is PrismaFormat)
        {
            PrismaRelativeUrl.RefuseIfAmbiguous(folder.Path, database);
        }
    }

    private static FolderListing ListFolder(string path)
    {
        try
        {
            return FolderListing.Read(path);
        }
        catch (WrapperException error) when (path != "" && !Path.Exists(path))
        {
            throw UsualFolderLocations.SuggestOtherFolders(error, path);
        }
    }
}
