using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Sqlx;

/// <summary><c>N_name.sql</c>, or <c>N_name.up.sql</c> and <c>N_name.down.sql</c>. Only its table tells it from its look-alikes.</summary>
internal sealed class SqlxFormat : OtherToolFormat
{
    private const string UpEnding = ".up.sql";
    private const string DownEnding = ".down.sql";

    public override string Name => "sqlx";

    public override HistoryTable History { get; } = new SqlxHistory();

    public override bool RunsOutOfOrder => true;

    public static string Description(string fileName)
    {
        var ending = fileName.EndsWith(UpEnding, StringComparison.Ordinal) ? UpEnding.Length : Path.GetExtension(fileName).Length;
        return fileName[(fileName.IndexOf('_') + 1)..^ending].Replace('_', ' ');
    }

    public override bool Recognizes(FolderListing listing) => listing.Entries.Any(FileNames.IsNumberedSql);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var files = listing.Entries.Where(FileNames.IsNumberedSql).ToList();
        var migrations = files.Where(file => !file.EndsWith(DownEnding)).Select(ReadFile).ToList();
        migrations.AttachDowns(files.Where(file => file.EndsWith(DownEnding)), path => Body(TextFile.Read(path)));
        migrations.AddWhereFree(listing.NumberedCode().Select(file => UnsupportedMigration.Stray(file.RequireVersion(), file, Name)));
        return InVersionOrder(listing, migrations);
    }

    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        var stem = $"{NextNumber(folder, request.Now)}_{request.Name}";
        return folder.Migrations is [.., var last] && last.Name.EndsWith(UpEnding, StringComparison.Ordinal)
            ? [new(stem + UpEnding, ""), new(stem + DownEnding, "")]
            : [new($"{stem}.sql", "")];
    }

    private static Migration ReadFile(FolderEntry file)
    {
        var raw = TextFile.ReadBytes(file.Path);
        var source = TextFile.Decode(file.Path, raw);
        return new Migration(file.RequireVersion(), file.Name, file.Path, source.Checksum(), () => Body(source))
        {
            ToolChecksum = SqlxHistory.Checksum(raw),
        };
    }

    private static SqlBody Body(SourceText source) => new(source, source.Bytes.AsSpan().StartsWith("-- no-transaction"u8));
}
