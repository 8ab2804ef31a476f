using System.Globalization;

namespace Wrapper.Formats.Native;

/// <summary>
/// dbwrap's own migration format. It defines the file names and the history table. It is the default when a folder belongs to no other
/// tool.
/// </summary>
/// <remarks>
/// <para>Each migration is one file, and the number before the first underscore is its version.</para>
/// <code>
/// migrations/
///   001_create_users.sql
///   001_create_users.down.sql     reverts version 1
///   002_fill_emails.py            Python, with a function up(conn)
///   003_import_data.sh            any executable file
/// </code>
/// <para>
/// After <c>dbwrap squash</c>, the folder also has a squash script (see <see cref="SquashScript"/>). A new database runs that script
/// instead of many old migrations. The old migrations are then in a subfolder (see <see cref="SquashArchive"/>).
/// </para>
/// <para>
/// The history table, <c>schema_migrations</c>, has one row for each applied version, with the file's name and checksum, the time and the
/// duration. See <see cref="NativeHistory"/>.
/// </para>
/// </remarks>
public sealed class NativeFormat : MigrationFormat
{
    /// <summary>
    /// Versions from this number up are interpreted as timestamps, such as 20240101. Lower versions are a counter and must not have gaps.
    /// </summary>
    internal const long LowestTimestampVersion = 10_000_000;

    public override string Name => "native";

    public override HistoryTable History { get; } = new NativeHistory();

    /// <summary>Is true, because no other tool writes the history table of this format.</summary>
    public override bool IsNative => true;

    /// <summary>Is true, so dbwrap by default refuses a migration that would lose rows. In other formats, dbwrap only warns.</summary>
    public override bool RefusesDataLossByDefault => true;

    /// <summary>Is true, so the files can contain directives, which are comments such as <c>-- dbwrap: no-transaction</c>.</summary>
    public override bool ReadsDirectives => true;

    /// <summary>Accepts any folder that has no <c>.up.sql</c> file. Such files belong to golang-migrate or sqlx.</summary>
    public override bool Recognizes(FolderListing listing) =>
        !listing.Files.Any(file => file.Name.EndsWith(".up.sql", StringComparison.OrdinalIgnoreCase));

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var files = FindMigrationFiles(listing);
        var migrations = ReadMigrations(listing, files);
        var squashScript = ReadNewestSquashScript(files);

        var unnumberedFiles = listing.Entries.Where(NativeFileName.IsUnexplainedSqlFile);
        var warnings = unnumberedFiles.Select(file => $"{file.Path} has no version in front, so it is not run").ToList();

        SquashedBaseline? squashedBaseline = null;
        if (squashScript is not null)
        {
            migrations = AddMigrationsWithoutFile(migrations, squashScript);

            // The result pairs the script with the migrations that it replaces. It is null if one of them has changed since the squash.
            squashedBaseline = squashScript.CreateBaselineIfCurrent(new MigrationGraph(migrations), warnings);
        }

        var folder = new MigrationFolder(listing.Path, this, migrations) { SquashedBaseline = squashedBaseline, Warnings = warnings };
        if (!options.AllowGaps)
        {
            NativeFolderChecks.RequireNoGaps(migrations);
        }

        // A stopping point is a migration with "-- dbwrap: requires-complete N", which waits for the background migration N.
        NativeFolderChecks.RequireValidStoppingPoints(folder);
        return folder;
    }

    public override IReadOnlyList<NewFile> CreateNewFiles(MigrationFolder folder, NewMigrationRequest request) =>
        [NativeDraft.Create(folder, request)];

    /// <summary>Returns the version of a migration in this format as a number.</summary>
    internal static long GetVersionNumber(Migration migration) => long.Parse(migration.Version, CultureInfo.InvariantCulture);

    /// <summary>Finds the migrations, the down files and the squash scripts, in the order of their versions.</summary>
    private static List<NativeFileName> FindMigrationFiles(FolderListing listing)
    {
        var files = NativeFileName.ParseAll(SquashArchive.ListEntriesWithArchive(listing));
        return files.OrderBy(file => file.Number).ToList();
    }

    private static List<Migration> ReadMigrations(FolderListing listing, List<NativeFileName> files)
    {
        var upFiles = files.FindAll(file => file.Kind is not (NativeFileKind.DownSql or NativeFileKind.SquashScript));
        if (upFiles.Count > FolderListing.MaxMigrations)
        {
            throw listing.CreateTooManyMigrationsError();
        }

        var downFiles = files.FindAll(file => file.Kind == NativeFileKind.DownSql);
        var downFilesByNumber = IndexDownFiles(downFiles, upFiles);
        return ParallelReader.Read(upFiles, upFile => NativeFile.Load(upFile, downFilesByNumber.GetValueOrDefault(upFile.Number)));
    }

    /// <summary>Maps each version to its down file. Throws if a version has two down files, or a down file has no migration.</summary>
    private static Dictionary<long, NativeFileName> IndexDownFiles(List<NativeFileName> downFiles, List<NativeFileName> upFiles)
    {
        var downFilesByNumber = new Dictionary<long, NativeFileName>();
        if (downFiles.Count == 0)
        {
            return downFilesByNumber;
        }

        var upFileNumbers = upFiles.Select(upFile => upFile.Number).ToHashSet();
        foreach (var downFile in downFiles)
        {
            if (!upFileNumbers.Contains(downFile.Number))
            {
                throw new WrapperException(
                    ExitCode.InvalidMigrations,
                    $"{downFile.Entry.Path} reverts version {downFile.Version}, which has no migration.",
                    "Restore the migration, or remove this file."
                );
            }

            if (downFilesByNumber.TryGetValue(downFile.Number, out var otherFile))
            {
                throw new WrapperException(
                    ExitCode.InvalidMigrations,
                    $"Duplicate version {downFile.Version}: both {otherFile.Entry.Path} and {downFile.Entry.Path} revert it.",
                    "Remove or renumber one of them."
                );
            }

            downFilesByNumber.Add(downFile.Number, downFile);
        }

        return downFilesByNumber;
    }

    /// <summary>Reads the squash script with the highest version, or returns null if the folder has no squash script.</summary>
    private static SquashScript? ReadNewestSquashScript(List<NativeFileName> files)
    {
        var scriptFile = files.FindLast(file => file.Kind == NativeFileKind.SquashScript);
        if (scriptFile is null)
        {
            return null;
        }

        return SquashScript.Read(TextFile.Read(scriptFile.Entry.Path));
    }

    /// <summary>
    /// Adds the squashed migrations that have no file. A folder can be shipped without the subfolder of old migrations. The header of the
    /// squash script lists their names and checksums, which is enough to check a database's history.
    /// </summary>
    private static List<Migration> AddMigrationsWithoutFile(List<Migration> migrations, SquashScript squashScript)
    {
        var versionsWithFile = migrations.Select(migration => migration.Version).ToHashSet();
        var migrationsWithoutFile = squashScript.SquashedMigrations.Where(migration => !versionsWithFile.Contains(migration.Version));
        return migrations.Concat(migrationsWithoutFile).OrderBy(GetVersionNumber).ToList();
    }
}
