using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.SqlMigrate;

/// <summary>Any <c>.sql</c> name, with <c>-- +migrate Up</c> and <c>-- +migrate Down</c>.</summary>
internal sealed class SqlMigrateFormat : FileNameFormat
{
    public override string Name => "sql-migrate";

    public override HistoryTable History { get; } = new SqlMigrateHistory();

    public override bool RunsOutOfOrder => true;

    public static bool IsMarked(FolderListing listing, FolderEntry file) =>
        MarkerComments.Find(listing.Head(file), SqlMigrateFile.Tag).Count > 0;

    /// <summary>The tool requires a marker in every file.</summary>
    public override bool Recognizes(FolderListing listing) =>
        (listing.FirstAndLast(FileNames.IsNumberedSql) is [_, ..] numbered ? numbered : listing.FirstAndLast(IsSql)) is [_, ..] sample
        && Array.TrueForAll(sample, file => IsMarked(listing, file))
        && !listing.HasNativeNames();

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var dumps = listing.Entries.Where(file => IsSql(file) && !file.IsNumbered() && !IsMarked(listing, file)).ToList();
        var migrations = listing.Entries.Where(IsSql).Except(dumps).Select(ReadFile).ToList();
        return InVersionOrder(listing, migrations) with
        {
            Warnings = [.. dumps.Select(file => $"{file.Path} has neither a number nor `-- +migrate Up`, so it is not run")],
        };
    }

    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        var name = $"{NextNumber(folder, request.Now)}{Separator(folder)}{request.Name}";
        return folder.Migrations is [.., var last] && CompareVersions(name, last.Version) < 0
            ? throw SortsTooEarly(folder, name)
            : [new($"{name}.sql", "-- +migrate Up\n\n-- +migrate Down\n")];
    }

    private static bool IsSql(FolderEntry entry) => !entry.IsFolder && entry.Name.EndsWith(".sql", StringComparison.Ordinal);

    private static Migration ReadFile(FolderEntry entry)
    {
        var source = TextFile.Read(entry.Path);
        var file = new SqlMigrateFile(source);
        return new Migration(VersionOf(entry.Name), entry.Name, entry.Path, source.Checksum(), () => file.Body(Direction.Up))
        {
            Down = file.HasDown ? () => file.Body(Direction.Down) : null,
        };
    }
}
