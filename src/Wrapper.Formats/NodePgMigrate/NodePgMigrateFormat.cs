using System.Globalization;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.NodePgMigrate;

/// <summary>
/// The format of node-pg-migrate, a migration tool for Node.js.
/// </summary>
/// <remarks>
/// <para>
/// Each migration is one file. Its name starts with the time of its creation, either as Unix milliseconds (13 digits) or as a date and
/// time (17 digits). In an SQL file, the marker comments <c>-- Up Migration</c> and <c>-- Down Migration</c> can separate the two
/// directions. See <see cref="NodePgMigrateFile"/>.
/// </para>
/// <code>
/// migrations/
///   1700000000000_create-users.sql
///   1700000500000_fill-emails.js
/// </code>
/// <para>dbwrap cannot run a JavaScript or TypeScript migration, and stops with an error if one has not been applied yet.</para>
/// <para>
/// The history table, <c>pgmigrations</c>, has one row for each applied file, with the time and the file's name without the extension.
/// That name is also the migration's version.
/// </para>
/// </remarks>
internal sealed class NodePgMigrateFormat : FileNameFormat
{
    private const int UnixMillisecondsDigits = 13;
    private const int DateAndTimeDigits = 17;
    private const string DateAndTimePattern = "yyyyMMddHHmmssfff";

    public override string Name => "node-pg-migrate";

    public override HistoryTable History { get; } = new NodePgMigrateHistory();

    /// <summary>
    /// Whether a file has the marker comments of node-pg-migrate. People also write "Up migration" as an ordinary comment. So an up marker
    /// alone is not enough. The file must also have a down marker, or its name must start with a time.
    /// </summary>
    public static bool HasMarkers(FolderListing listing, FolderEntry file)
    {
        var markers = NodePgMigrateFile.FindMarkers(listing.ReadFileStart(file));
        var hasUpMarker = markers.Exists(marker => marker.OpensSection(Direction.Up));
        var hasDownMarker = markers.Exists(marker => marker.OpensSection(Direction.Down));
        return hasUpMarker && (hasDownMarker || NameStartsWithTime(file));
    }

    /// <summary>
    /// Checks the first and the last numbered SQL file. A folder with files that are typical of dbwrap's own format, such as
    /// <c>1_users.down.sql</c>, is not recognized.
    /// </summary>
    public override bool Recognizes(FolderListing listing)
    {
        var sample = listing.SampleFirstAndLast(FileNames.IsNumberedSql);
        var hasTypicalFile = sample.Any(file => NameStartsWithTime(file) && HasMarkers(listing, file));
        return hasTypicalFile && !listing.HasNativeFormatFiles();
    }

    /// <summary>
    /// Orders versions by time. A folder might use both ways to write the time, so both are compared as Unix milliseconds.
    /// </summary>
    public override int CompareVersions(string left, string right) =>
        base.CompareVersions(ConvertDateToMilliseconds(left), ConvertDateToMilliseconds(right));

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var sqlFiles = listing.Entries.Where(FileNames.IsNumberedSql);
        var migrations = sqlFiles.Select(ReadMigration).ToList();

        // A .d.ts file only declares the types of a compiled migration.
        var codeFiles = listing.Files.Where(file => file.IsNumbered() && file.IsCode() && !file.HasEnding(".d.ts"));
        migrations.AddIfVersionIsUnused(codeFiles.Select(CreateCodeMigration));

        var unnumberedFiles = listing.Files.Where(file => !file.IsNumbered() && file.HasEnding(".sql"));
        var warnings = unnumberedFiles.Select(file => $"{file.Path} has no number in front, so it is not run").ToList();
        return CreateFolderInVersionOrder(listing, migrations) with { Warnings = warnings };
    }

    protected override int CompareAsFileNames(string leftVersion, string rightVersion) =>
        NaturalOrder.Compare(leftVersion + ".sql", rightVersion + ".sql");

    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var number = ChooseNextNumber(folder, request.Now);
        return [new NewFile($"{number}_{request.Name}.sql", "-- Up Migration\n\n-- Down Migration\n")];
    }

    private static bool NameStartsWithTime(FolderEntry file) =>
        FileNames.GetLeadingDigits(file.Name).Length is UnixMillisecondsDigits or DateAndTimeDigits;

    /// <summary>Changes <c>20240101000000000_users</c> to <c>1704067200000_users</c>. A version without a date stays unchanged.</summary>
    private static string ConvertDateToMilliseconds(string version)
    {
        var digits = FileNames.GetLeadingDigits(version);
        if (digits.Length != DateAndTimeDigits)
        {
            return version;
        }

        var culture = CultureInfo.InvariantCulture;
        if (!DateTimeOffset.TryParseExact(digits, DateAndTimePattern, culture, DateTimeStyles.AssumeUniversal, out var time))
        {
            return version;
        }

        return time.ToUnixTimeMilliseconds().ToString(culture) + version[digits.Length..];
    }

    private static Migration ReadMigration(FolderEntry entry)
    {
        var version = GetVersion(entry.Name);

        // The tool would run a file such as 1_users.down.sql like any other migration. dbwrap refuses to apply such a file.
        if (UnsupportedMigration.IsNamedLikeUndoScript(entry))
        {
            return UnsupportedMigration.ForUndoScript(version, entry, "Move its SQL into its migration, below `-- Down Migration`.");
        }

        var source = TextFile.Read(entry.Path);
        var file = new NodePgMigrateFile(source);
        return new Migration(version, entry.Name, entry.Path, source.Checksum(), LoadUp: file.ReadUpBody)
        {
            LoadDown = file.HasDownSection ? file.ReadDownBody : null,
        };
    }

    private Migration CreateCodeMigration(FolderEntry codeFile)
    {
        var version = Path.GetFileNameWithoutExtension(codeFile.Name);
        return UnsupportedMigration.ForCodeFile(version, codeFile, toolName: Name);
    }

    /// <summary>
    /// Returns the current time, written in the same way as in the last migration's name. If the last name does not start with a time, or
    /// if its time is not in the past, the numbering continues from that name.
    /// </summary>
    private static string ChooseNextNumber(MigrationFolder folder, DateTimeOffset now)
    {
        // An empty folder gets Unix milliseconds, which is the tool's default.
        var lastNumber =
            folder.Migrations.Count == 0 ? new string('0', UnixMillisecondsDigits) : FileNames.GetLeadingDigits(folder.Migrations[^1].Name);
        var currentTime = lastNumber.Length switch
        {
            UnixMillisecondsDigits => now.ToUnixTimeMilliseconds().ToString(CultureInfo.InvariantCulture),
            DateAndTimeDigits => now.UtcDateTime.ToString(DateAndTimePattern, CultureInfo.InvariantCulture),
            _ => null,
        };
        if (currentTime is not null && string.CompareOrdinal(currentTime, lastNumber) > 0)
        {
            return currentTime;
        }

        return DraftNumbering.GetNumberAfter(lastNumber, now);
    }
}
