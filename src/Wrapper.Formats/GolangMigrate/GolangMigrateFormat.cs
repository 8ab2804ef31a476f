using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.GolangMigrate;

/// <summary><c>N_name.up.EXT</c> and <c>N_name.down.EXT</c>, with any extension.</summary>
internal sealed class GolangMigrateFormat : OtherToolFormat
{
    public override string Name => "golang-migrate";

    public override HistoryTable History { get; } = new GolangMigrateHistory();

    public override bool Recognizes(FolderListing listing) => listing.Entries.Any(entry => Goes(entry, ".up"));

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var migrations = listing
            .Entries.Where(entry => Goes(entry, ".up"))
            .Select(file => FromSql(file.RequireVersion(), file.Name, TextFile.Read(file.Path)))
            .ToList();
        migrations.AttachDowns(listing.Entries.Where(entry => Goes(entry, ".down")), path => new SqlBody(TextFile.Read(path)));
        var undirected = listing.Entries.Where(entry => entry.IsNumberedSql() && !Goes(entry, ".up") && !Goes(entry, ".down"));
        migrations.AddWhereFree(
            listing.NumberedCode().Concat(undirected).Select(file => UnsupportedMigration.Stray(file.RequireVersion(), file, Name))
        );
        return InVersionOrder(listing, migrations);
    }

    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        var stem = $"{NextNumber(folder, request.Now)}_{request.Name}";
        return [new($"{stem}.up.sql", ""), new($"{stem}.down.sql", "")];
    }

    private static bool Goes(FolderEntry entry, string direction) =>
        !entry.IsFolder
        && entry.IsNumbered()
        && Path.GetFileNameWithoutExtension(entry.Name.AsSpan()).EndsWith(direction)
        && !entry.IsCode();
}
