using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Prisma;

/// <summary><c>NAME/migration.sql</c>, where the folder's whole name is the version.</summary>
internal sealed class PrismaFormat : OtherToolFormat
{
    private const string ScriptFile = "migration.sql";
    private const string LockFile = "migration_lock.toml";

    public override string Name => "prisma";

    public override HistoryTable History { get; } = new PrismaHistory();

    public override bool RunsOutOfOrder => true;

    public override bool NeedsEmptySchema => true;

    /// <summary>Drizzle has the same layout with a snapshot beside each script, and another history.</summary>
    public override bool Recognizes(FolderListing listing) =>
        listing.Entries.Any(entry => entry.Name == LockFile)
        || Array.Exists(listing.SampleFolders(), folder => folder.Holds(ScriptFile) && !folder.Holds("snapshot.json"));

    public override string CanonicalVersion(string typed) => typed;

    public override int CompareVersions(string left, string right) => string.CompareOrdinal(left, right);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        if (options.Engine is { } engine && listing.Files.FirstOrDefault(file => file.Name == LockFile) is { } lockFile)
        {
            RequireProvider(lockFile.Path, engine);
        }

        return InVersionOrder(listing, [.. listing.Folders.Select(ReadFolder).OfType<Migration>()]);
    }

    /// <summary>Prisma's own names are timestamps, even after a first <c>0_init</c>.</summary>
    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        var prefix = folder.Migrations is [{ Name: ['0', '_', ..] }]
            ? NextNumber(last: null, request.Now)
            : NextInNameOrder(folder, request.Now);
        return [new($"{prefix}_{request.Name}/{ScriptFile}", "")];
    }

    private static Migration? ReadFolder(FolderEntry folder)
    {
        if (!folder.Holds(ScriptFile))
        {
            return folder.IsNumbered() ? UnsupportedMigration.Incomplete(folder.Name, folder, ScriptFile) : null;
        }

        var path = Path.Join(folder.Path, ScriptFile);
        var raw = TextFile.ReadBytes(path);
        var source = TextFile.Decode(path, raw);
        var migration = FromSql(folder.Name, folder.Name, source);

        // Prisma only suggests down.sql, and leaves running it to the user.
        var down = Path.Join(folder.Path, "down.sql");
        return migration with
        {
            ToolChecksum = ReferenceEquals(source.Bytes, raw) ? migration.Checksum : RawChecksums.Sha256(raw),
            Down = File.Exists(down) ? () => new SqlBody(TextFile.Read(down)) : null,
        };
    }

    /// <summary>Read by lines, as Prisma reads it, which spares every start a TOML parser.</summary>
    private static void RequireProvider(string path, Engine engine)
    {
        var line = Array.Find(TextFile.Read(path).ToString().Split('\n'), line => line.StartsWith("provider", StringComparison.Ordinal));
        if (line?.Split('"', '\'') is [_, var provider, ..] && !engine.Names.Contains(provider))
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{path} says that these migrations are for {provider}, and the database is {engine.Title}.",
                "Check --dir and the database's URL."
            );
        }
    }
}
