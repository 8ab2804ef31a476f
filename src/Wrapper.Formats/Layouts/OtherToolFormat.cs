using System.Globalization;

namespace Wrapper.Formats.Layouts;

/// <summary>What the formats of other tools have in common.</summary>
internal abstract class OtherToolFormat : MigrationFormat
{
    private const string TimestampPattern = "yyyyMMddHHmmss";

    public sealed override IReadOnlyList<NewFile> Draft(MigrationFolder folder, DraftRequest request) =>
        request.Kind == DraftKind.Sql
            ? DraftSql(folder, request)
            : throw new WrapperException(
                ExitCode.Usage,
                $"{folder.Path} is in {Name}'s format, in which dbwrap writes only SQL migrations.",
                "Leave out --type. Python and background migrations belong to the native format."
            );

    protected abstract IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request);

    /// <summary>Goes on as the folder does: with a date and time, with Unix seconds, or by counting at the same width.</summary>
    protected static string NextNumber(string? last, DateTimeOffset now)
    {
        var timestamp = now.UtcDateTime.ToString(TimestampPattern, CultureInfo.InvariantCulture);
        if (!decimal.TryParse(last, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
        {
            return timestamp;
        }

        var clock = last.TrimStart('0').Length switch
        {
            14 => decimal.Parse(timestamp, CultureInfo.InvariantCulture),
            10 when number <= now.ToUnixTimeSeconds() => now.ToUnixTimeSeconds(),
            _ => 0,
        };
        return Math.Max(clock, number + 1).ToString(CultureInfo.InvariantCulture).PadLeft(last.Length, '0');
    }

    protected static string NextNumber(MigrationFolder folder, DateTimeOffset now) =>
        NextNumber(folder.Migrations is [.., var last] ? FileNames.LeadingDigits(last.Name) : null, now);

    /// <summary>For the tools that sort names as text, where 10 would come before 9.</summary>
    protected static string NextInNameOrder(MigrationFolder folder, DateTimeOffset now)
    {
        var next = NextNumber(folder, now);
        return folder.Migrations is [.., var last] && string.CompareOrdinal(next, last.Name) < 0 ? throw SortsTooEarly(folder, next) : next;
    }

    protected static WrapperException SortsTooEarly(MigrationFolder folder, string next) =>
        new(
            ExitCode.Unfit,
            $"{folder.Format.Name} sorts migrations by name, so {next} would run before {folder.Migrations[^1].Name}.",
            "Create the next one by hand, with a name that sorts after it."
        );

    protected static Migration FromSql(string version, string name, SourceText source) =>
        new(version, name, source.Path, source.Checksum(), () => new SqlBody(source));

    protected MigrationFolder InVersionOrder(FolderListing listing, List<Migration> migrations) =>
        new(listing.Path, this, SortByVersion(listing, migrations));

    protected List<Migration> SortByVersion(FolderListing listing, List<Migration> migrations)
    {
        if (migrations.Count > FolderListing.MaxMigrations)
        {
            throw listing.TooManyMigrations();
        }

        migrations.Sort(
            (left, right) =>
                CompareVersions(left.Version, right.Version) is var order and not 0 ? order : string.CompareOrdinal(left.Path, right.Path)
        );
        return migrations;
    }
}
