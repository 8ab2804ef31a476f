using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Goose;

/// <summary><c>N_name.sql</c> with <c>-- +goose Up</c> and <c>-- +goose Down</c>, and <c>N_name.go</c>.</summary>
internal sealed class GooseFormat : OtherToolFormat
{
    public override string Name => "goose";

    public override HistoryTable History { get; } = new GooseHistory();

    public override bool Recognizes(FolderListing listing) => MarkerComments.AreUsedIn(listing, GooseFile.Tag);

    public override IReadOnlyList<Query> CreateHistory(TableLocation table) =>
        [.. base.CreateHistory(table), GooseHistory.Insert(table, GooseHistory.Sentinel)];

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var migrations = listing.Entries.Where(FileNames.IsNumberedSql).Select(entry => ReadFile(entry, options.Secrets)).ToList();
        migrations.AddWhereFree(
            listing
                .NumberedCode()
                .Where(file => file.RequireVersion() != GooseHistory.Sentinel)
                .Select(file =>
                    file.EndsWith(".go")
                        ? UnsupportedMigration.Code(file.RequireVersion(), file, Name)
                        : UnsupportedMigration.Stray(file.RequireVersion(), file, Name)
                )
        );
        return InVersionOrder(listing, migrations);
    }

    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request) =>
        [new($"{NextNumber(folder, request.Now)}_{request.Name}.sql", "-- +goose Up\n\n-- +goose Down\n")];

    private static Migration ReadFile(FolderEntry entry, SecretMasker secrets)
    {
        var version = entry.RequireVersion();
        if (version == GooseHistory.Sentinel)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{entry.Path} has the version 0, which goose keeps for an empty database.",
                "Number it from 1."
            );
        }

        var source = TextFile.Read(entry.Path);
        var file = new GooseFile(source, Environment.GetEnvironmentVariable, secrets);
        return new Migration(version, entry.Name, entry.Path, source.Checksum(), () => file.Body(Direction.Up))
        {
            Down = file.HasDown ? () => file.Body(Direction.Down) : null,
        };
    }
}
