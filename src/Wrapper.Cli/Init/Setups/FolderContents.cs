using Wrapper.Cli.Init.Files;
using Wrapper.Cli.Init.Manifests;
using Wrapper.Formats.Detection;

namespace Wrapper.Cli.Init.Setups;

/// <summary>
/// Detects what kind of migrations one folder contains, for <c>dbwrap init</c>. It looks only at the folder's files, and not at project
/// files such as <c>package.json</c>. A format is one tool's way to name and mark migration files. The "native" format is the one that
/// dbwrap defines, as in <c>1_users.sql</c>.
/// </summary>
/// <remarks>The folder is judged by the same detection that <c>dbwrap run</c> uses on a database that has never been migrated.</remarks>
internal sealed class FolderContents
{
    /// <summary>
    /// Options that accept as many folders as possible. They name no kind of database (engine), and allow missing version numbers.
    /// </summary>
    private static readonly FormatOptions LenientOptions = new(Engine: null) { AllowGaps = true };

    private readonly FolderListing listing;

    private FolderContents(string path, FolderListing listing)
    {
        Path = path;
        this.listing = listing;
    }

    public string Path { get; }

    /// <summary>The format that the files are in, or null if they are not migrations in any format.</summary>
    public MigrationFormat? Format { get; private set; }

    /// <summary>The tool that owns the folder, such as Django. It is set only if dbwrap cannot apply that tool's files itself.</summary>
    public KnownTool? Migrator { get; private set; }

    /// <summary>The error for a folder that mixes several formats, or null if all files have one format.</summary>
    public WrapperException? Conflict { get; private set; }

    public bool HasMigrations => Format is not null || Migrator is not null || Conflict is not null;

    /// <summary>
    /// Whether several tools name their files in this way, so that the names do not identify one tool. That is so with <c>1_users.sql</c>,
    /// <c>1_users.up.sql</c> or <c>V1__users.sql</c>.
    /// </summary>
    public bool HasAmbiguousFileNames => Format is not null && HasCommonFileNames(Format);

    public bool HasSqlFiles => listing.Files.Any(file => ProjectFolder.IsSqlFile(file.Name));

    /// <summary>Whether a Flyway file such as <c>V1__users.sql</c> or <c>B1__baseline.sql</c> lies directly in the folder.</summary>
    public bool HasVersionedFlywayScripts => listing.Files.Any(file => file.Name[0] is 'V' or 'B' && ProjectFolder.IsSqlFile(file.Name));

    /// <summary>Whether the folder has migrations written in JavaScript or TypeScript.</summary>
    public bool HasNumberedScripts => listing.Files.Any(file => IsNumbered(file.Name) && IsScript(file.Name));

    /// <summary>Whether the folder contains anything but documentation.</summary>
    public bool HasContent => listing.Entries.Any(entry => !IsDocumentation(entry.Name));

    /// <summary>Examines a folder. A folder that is missing or cannot be read counts as empty.</summary>
    public static FolderContents Examine(ProjectTree tree, string path)
    {
        var listing = tree.TryList(path) ?? FolderListing.Empty(tree.GetDiskPath(path));
        var contents = new FolderContents(path, listing);
        try
        {
            if (listing.Entries.Count > 0)
            {
                contents.Detect();
            }
        }
        catch (WrapperException conflict)
        {
            contents.Conflict = conflict;
        }

        return contents;
    }

    public static bool IsNumbered(string name) => char.IsAsciiDigit(name[0]);

    /// <summary>Whether the folder is valid in a format, and has at least one migration in that format.</summary>
    public bool CanBeReadAs(MigrationFormat format)
    {
        var candidate = new FormatCandidate(format, () => format.Read(listing, LenientOptions));
        return candidate.FolderIfValid?.Migrations.Count > 0;
    }

    private static bool HasCommonFileNames(MigrationFormat format) =>
        format.IsNative || format.Name is ToolNames.GolangMigrate or ToolNames.Flyway;

    private static bool IsScript(string fileName) =>
        System.IO.Path.GetExtension(fileName) is ".js" or ".cjs" or ".mjs" or ".ts" or ".cts" or ".mts";

    private static bool IsDocumentation(string name) =>
        name.StartsWith("README", StringComparison.OrdinalIgnoreCase) || name.EndsWith(".md", StringComparison.OrdinalIgnoreCase);

    /// <summary>Sets <see cref="Migrator"/> or <see cref="Format"/>, if the folder contains migrations.</summary>
    /// <exception cref="WrapperException">The folder mixes the files of two formats.</exception>
    private void Detect()
    {
        var format = FormatCatalog.Detect(listing);
        var candidates = FormatCatalog.FindCandidates(listing.Path, chosen: null, LenientOptions);
        if (HasCommonFileNames(format))
        {
            var isUnreadable = candidates.MostLikely.FolderIfValid is null;
            Migrator = KnownToolDetector.Find(listing, isUnreadable)?.Tool;
        }

        if (Migrator is not null)
        {
            return;
        }

        // A few stray files can mislead FormatCatalog.Detect, such as one V1__x.sql among many files like 1_users.sql. FindCandidates then
        // makes the majority's format MostLikely, and moves the detected format to WithSameLayout. So a detected format in that list means
        // that the folder is mixed.
        var isOutnumbered = candidates.WithSameLayout.Any(candidate => candidate.Format == format);
        if (isOutnumbered)
        {
            // Reading this property throws the error that names the files of both formats.
            _ = candidates.MostLikely.Folder;
        }

        // Detection answers "native" for any folder that it does not recognise.
        if (!format.IsNative || HasNativeMigrations())
        {
            Format = format;
        }
    }

    /// <summary>
    /// Whether the folder has a numbered SQL file. A numbered program such as <c>01_setup.sh</c> is not enough, because such files are
    /// common outside migration folders too.
    /// </summary>
    private bool HasNativeMigrations() => listing.Files.Any(file => IsNumbered(file.Name) && ProjectFolder.IsSqlFile(file.Name));
}
