using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Dbmate;

/// <summary><c>N_name.sql</c> with <c>-- migrate:up</c> and <c>-- migrate:down</c>. Versions are text: 001 is not 1.</summary>
internal sealed class DbmateFormat : OtherToolFormat
{
    public override string Name => "dbmate";

    public override HistoryTable History { get; } = new DbmateHistory();

    public override bool RunsOutOfOrder => true;

    public static ReadOnlySpan<byte> Tag => "migrate:"u8;

    public override bool Recognizes(FolderListing listing) => MarkerComments.AreUsedIn(listing, Tag);

    public override string CanonicalVersion(string typed) => typed;

    /// <summary>dbmate sorts file names, so 10_ comes before 1_ and 2_.</summary>
    public override int CompareVersions(string left, string right) =>
        left.Length == right.Length ? string.CompareOrdinal(left, right) : string.CompareOrdinal(left + "_", right + "_");

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var migrations = listing.Entries.Where(FileNames.IsNumberedSql).Select(ReadFile).ToList();
        migrations.AddWhereFree(listing.NumberedCode().Select(file => UnsupportedMigration.Stray(FileNames.LeadingDigits(file.Name), file, Name)));
        migrations.Sort((left, right) => string.CompareOrdinal(left.Name, right.Name));
        return migrations.Count > FolderListing.MaxMigrations ? throw listing.TooManyMigrations() : new(listing.Path, this, migrations);
    }

    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request) =>
        [new($"{NextInNameOrder(folder, request.Now)}_{request.Name}.sql", "-- migrate:up\n\n-- migrate:down\n")];

    private static Migration ReadFile(FolderEntry file)
    {
        var source = TextFile.Read(file.Path);
        var markers = MarkerComments.Find(source.Bytes, Tag).FindAll(marker => marker.Says("up") || marker.Says("down"));
        return new Migration(FileNames.LeadingDigits(file.Name), file.Name, file.Path, source.Checksum(), () => Body(source, markers, "up"))
        {
            Down = markers.Exists(marker => marker.Says("down")) ? () => Body(source, markers, "down") : null,
        };
    }

    /// <summary>Joins the sections of one direction. Beside one that has no transaction, each of the others gets its own.</summary>
    private static SqlBody Body(SourceText source, List<Marker> markers, string direction)
    {
        MarkerComments.RequireOnlyCommentsBefore(source, markers.Find(marker => marker.Says("up")), "-- migrate:up");
        var noTransaction = markers.Exists(marker => marker.Says(direction) && OptsOut(marker));
        var builder = new SectionBuilder(source);
        string? closing = null;
        foreach (var marker in markers)
        {
            TakeText(marker.Start);
            var wraps = marker.Says(direction) && noTransaction && !OptsOut(marker);
            builder.Replace(marker.End, closing + (wraps ? "BEGIN;" : ""));
            closing =
                !marker.Says(direction) ? null
                : wraps ? ";COMMIT;"
                : ";";
        }

        TakeText(source.Bytes.Length);
        builder.Replace(source.Bytes.Length, $"\n{closing}");
        return new SqlBody(builder.Build(), noTransaction);

        void TakeText(int end)
        {
            if (closing is null)
            {
                builder.Blank(end);
            }
            else
            {
                builder.Keep(end);
            }
        }
    }

    private static bool OptsOut(Marker marker) => marker.Words.Contains("transaction:false");
}
