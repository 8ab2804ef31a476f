using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Prisma;

/// <summary>
/// The format of Prisma Migrate, the migration tool of the Prisma ORM for Node.js.
/// </summary>
/// <remarks>
/// <para>Each migration is a subfolder with the file <c>migration.sql</c>. The whole name of the subfolder is the version.</para>
/// <code>
/// prisma/migrations/
///   20240101120000_init/
///     migration.sql
///   20240215093000_add_email/
///     migration.sql
///   migration_lock.toml     (names the database engine for which the SQL was generated)
/// </code>
/// <para>
/// The history table, <c>_prisma_migrations</c>, has one row for each attempt to apply a migration, with the SHA-256 of the file and the
/// outcome. See <see cref="PrismaHistory"/>.
/// </para>
/// </remarks>
internal sealed class PrismaFormat : OtherToolFormat
{
    private const string ScriptFileName = "migration.sql";
    private const string LockFileName = "migration_lock.toml";

    /// <summary>Prisma's manual suggests this name for a script that reverts a migration. Prisma itself never runs the script.</summary>
    private const string DownFileName = "down.sql";

    public override string Name => "prisma";

    public override HistoryTable History { get; } = new PrismaHistory();

    /// <summary>Is true, because Prisma runs a pending migration even if a later migration is already applied.</summary>
    public override bool AllowsOutOfOrder => true;

    /// <summary>Is true, because Prisma refuses to start a history in a schema that already has tables.</summary>
    public override bool NeedsEmptySchema => true;

    public override bool Recognizes(FolderListing listing)
    {
        if (listing.Entries.Any(entry => entry.Name == LockFileName))
        {
            return true;
        }

        // Version 1 of Drizzle, another ORM, has the same subfolders but another history table. Only Drizzle puts a snapshot.json beside
        // each script.
        var sample = listing.SampleNumberedFolders();
        return sample.Any(subfolder => subfolder.ContainsFile(ScriptFileName) && !subfolder.ContainsFile("snapshot.json"));
    }

    /// <summary>Returns the version unchanged, because a version is the exact name of a subfolder.</summary>
    public override string NormalizeVersion(string versionText) => versionText;

    public override int CompareVersions(string left, string right) => string.CompareOrdinal(left, right);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var lockFile = listing.Files.FirstOrDefault(file => file.Name == LockFileName);
        if (lockFile is not null && options.Engine is not null)
        {
            RequireMatchingEngine(lockFile.Path, options.Engine);
        }

        var migrations = new List<Migration>();
        foreach (var subfolder in listing.Folders)
        {
            if (subfolder.ContainsFile(ScriptFileName))
            {
                migrations.Add(ReadMigration(subfolder));
            }
            else if (subfolder.IsNumbered())
            {
                // The subfolder has lost its migration.sql. That is an error only if the migration has not been applied yet.
                migrations.Add(UnsupportedMigration.ForMissingFile(version: subfolder.Name, subfolder, ScriptFileName));
            }
        }

        return CreateFolderInVersionOrder(listing, migrations);
    }

    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        // Many projects start with a migration named 0_init. That 0 is not a counter: Prisma names all later migrations by time.
        var hasOnlyInitialMigration = folder.Migrations.Count == 1 && folder.Migrations[0].Name.StartsWith("0_", StringComparison.Ordinal);
        var number = hasOnlyInitialMigration
            ? DraftNumbering.FormatTimestamp(request.Now)
            : DraftNumbering.GetNextNumberInNameOrder(folder, request.Now);
        return [new NewFile($"{number}_{request.Name}/{ScriptFileName}", Text: "")];
    }

    /// <summary>Throws if the lock file says that the migrations were generated for another database engine.</summary>
    private static void RequireMatchingEngine(string lockFilePath, Engine engine)
    {
        var provider = ReadProvider(lockFilePath);
        if (provider is not null && !engine.Names.Contains(provider))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{lockFilePath} says that these migrations are for {provider}, and the database is {engine.Title}.",
                "Check --dir and the database's URL."
            );
        }
    }

    /// <summary>
    /// Returns the NAME in the line <c>provider = "NAME"</c>, or null if the lock file has no such line. The file is searched line by line,
    /// as Prisma does it. That is quicker than setting up a TOML parser each time dbwrap starts.
    /// </summary>
    private static string? ReadProvider(string lockFilePath)
    {
        var lines = TextFile.Read(lockFilePath).ToString().Split('\n');
        var providerLine = lines.FirstOrDefault(line => line.StartsWith("provider", StringComparison.Ordinal));
        if (providerLine is null)
        {
            return null;
        }

        var partsBetweenQuotes = providerLine.Split('"', '\'');
        return partsBetweenQuotes.ElementAtOrDefault(1);
    }

    private static Migration ReadMigration(FolderEntry subfolder)
    {
        var path = Path.Join(subfolder.Path, ScriptFileName);
        var downPath = Path.Join(subfolder.Path, DownFileName);
        var rawBytes = TextFile.ReadBytes(path);
        var source = TextFile.Decode(path, rawBytes);

        var migration = CreateSqlMigration(version: subfolder.Name, name: subfolder.Name, source);
        return migration with
        {
            ToolChecksum = RawChecksums.GetSha256(rawBytes, source, migration.Checksum),
            LoadDown = File.Exists(downPath) ? () => new SqlBody(TextFile.Read(downPath)) : null,
        };
    }
}
