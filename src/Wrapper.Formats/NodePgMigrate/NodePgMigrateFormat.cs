using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.NodePgMigrate;

/// <summary><c>MILLISECONDS_name.sql</c>, divided by <c>-- Up Migration</c> and <c>-- Down Migration</c>, or all up.</summary>
internal sealed partial class NodePgMigrateFormat : FileNameFormat
{
    private const string DatePattern = "yyyyMMddHHmmssfff";
    private const int MillisecondDigits = 13;

    public override string Name => "node-pg-migrate";

    public override HistoryTable History { get; } = new NodePgMigrateHistory();

    /// <summary>People write the same words as comments, so one marker counts only under a name such as the tool gives.</summary>
    public static bool IsMarked(FolderListing listing, FolderEntry file) =>
        Markers(listing.Head(file)) is ({ }, var down) && (down is not null || IsNamedByTool(file));

    public override bool Recognizes(FolderListing listing) =>
        Array.Exists(listing.FirstAndLast(FileNames.IsNumberedSql), file => IsNamedByTool(file) && IsMarked(listing, file))
        && !listing.HasNativeNames();

    /// <summary>A number of seventeen digits is a date, and is compared as the milliseconds that it stands for.</summary>
    public override int CompareVersions(string left, string right) => base.CompareVersions(InMilliseconds(left), InMilliseconds(right));

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var migrations = listing.Entries.Where(FileNames.IsNumberedSql).Select(ReadFile).ToList();
        migrations.AddWhereFree(
            listing
                .Files.Where(file => file.IsNumbered() && file.IsCode() && !file.EndsWith(".d.ts"))
                .Select(file => UnsupportedMigration.Code(Path.GetFileNameWithoutExtension(file.Name), file, Name))
        );
        var unnumbered = listing.Files.Where(file => !file.IsNumbered() && file.EndsWith(".sql"));
        return InVersionOrder(listing, migrations) with
        {
            Warnings = [.. unnumbered.Select(file => $"{file.Path} has no number in front, so it is not run")],
        };
    }

    protected override int CompareNames(string left, string right) => NaturalOrder.Compare(left + ".sql", right + ".sql");

    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        var last = folder.Migrations is [.., var file] ? FileNames.LeadingDigits(file.Name) : new string('0', MillisecondDigits);
        var clock =
            last.Length == MillisecondDigits ? request.Now.ToUnixTimeMilliseconds().ToString(CultureInfo.InvariantCulture)
            : last.Length == DatePattern.Length ? request.Now.UtcDateTime.ToString(DatePattern, CultureInfo.InvariantCulture)
            : "";
        var number = string.CompareOrdinal(clock, last) > 0 ? clock : NextNumber(last, request.Now);
        return [new($"{number}_{request.Name}.sql", "-- Up Migration\n\n-- Down Migration\n")];
    }

    private static bool IsNamedByTool(FolderEntry file) => FileNames.LeadingDigits(file.Name).Length is MillisecondDigits or 17;

    private static string InMilliseconds(string version) =>
        FileNames.LeadingDigits(version) is { Length: 17 } digits
        && DateTimeOffset.TryParseExact(digits, DatePattern, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time.ToUnixTimeMilliseconds().ToString(CultureInfo.InvariantCulture) + version[digits.Length..]
            : version;

    private static Migration ReadFile(FolderEntry file)
    {
        var version = VersionOf(file.Name);
        if (IfNamedLikeUndo(version, file, "Move its SQL into its migration, below `-- Down Migration`.") is { } undo)
        {
            return undo;
        }

        var source = TextFile.Read(file.Path);
        var (up, down) = Markers(source.Bytes);
        return new Migration(version, file.Name, file.Path, source.Checksum(), () => up is null ? new(source) : Section(source, up, down))
        {
            Down = down is null ? null : () => Section(source, down, up),
        };
    }

    /// <summary>Only the first of each counts.</summary>
    private static (Marker? Up, Marker? Down) Markers(ReadOnlySpan<byte> bytes)
    {
        // Latin-1 keeps the offsets.
        var found = MarkerLine().Matches(Encoding.Latin1.GetString(bytes));
        var markers = found.Select(line => new Marker(line.Index, line.Index + line.Length, [line.Groups[1].Value])).ToList();
        return (markers.Find(marker => marker.Says("up")), markers.Find(marker => marker.Says("down")));
    }

    private static SqlBody Section(SourceText source, Marker own, Marker? other)
    {
        if (own.Says("up"))
        {
            MarkerComments.RequireOnlyCommentsBefore(source, other?.Start < own.Start ? other : own, "-- Up Migration");
        }

        var builder = new SectionBuilder(source);
        builder.Blank(own.End);
        builder.Keep(other?.Start > own.Start ? other.Start : source.Bytes.Length);
        return new SqlBody(builder.Build());
    }

    [GeneratedRegex(@"^[ \t]*--[ \t-]*(up|down)[ \t]+migration.*", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex MarkerLine();
}
