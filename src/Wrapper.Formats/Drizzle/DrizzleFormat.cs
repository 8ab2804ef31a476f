using System.Globalization;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Drizzle;

/// <summary>
/// The format of Drizzle, an ORM for TypeScript, as its releases before 1.0 write it.
/// </summary>
/// <remarks>
/// <para>
/// Each migration is one SQL file. A JSON file, which Drizzle calls its journal, lists the files in the order in which they run.
/// </para>
/// <code>
/// drizzle/
///   0000_create_users.sql
///   0001_add_email.sql
///   meta/
///     _journal.json     (see DrizzleJournal)
/// </code>
/// <para>
/// The version of a migration is not the number in its name. It is the time at which the migration was generated. The journal stores this
/// time in Unix milliseconds. The history table, <c>__drizzle_migrations</c>, has one row for each applied migration, with that time and
/// the SHA-256 of the file.
/// </para>
/// </remarks>
internal sealed class DrizzleFormat : OtherToolFormat
{
    /// <summary>Drizzle cannot revert a migration. <c>dbwrap down</c> can, if the user adds a file with this ending.</summary>
    private const string DownFileEnding = ".down.sql";

    public override string Name => "drizzle";

    public override HistoryTable History { get; } = new DrizzleHistory();

    /// <summary>
    /// Is true, because the versions are long timestamps. A user can type the file's number, such as <c>0001</c>, instead.
    /// </summary>
    public override bool AcceptsFileNumberAsVersion => true;

    /// <summary>The comment that Drizzle writes between the statements of a file.</summary>
    private static ReadOnlySpan<byte> Breakpoint => "--> statement-breakpoint"u8;

    public override bool Recognizes(FolderListing listing)
    {
        var hasMetaFolder = listing.Entries.Any(entry => entry.IsFolder && entry.Name == "meta");
        return hasMetaFolder && File.Exists(DrizzleJournal.GetPath(listing.Path));
    }

    /// <summary>Returns the advice for a pending migration that is older than an applied one. Drizzle would never run it.</summary>
    public override string GetOutOfOrderAdvice(Migration migration) =>
        "Drizzle would pass over it for good. Pass --out-of-order to apply it now or, "
        + $"if its work is in the database, record it with `dbwrap resolve {migration.Version} --as applied`.";

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var entries = DrizzleJournal.Read(listing.Path);

        // After two branches have been merged, the journal might list an older migration after a newer one.
        var isInTimeOrder = AreTimesIncreasing(entries);
        if (!isInTimeOrder)
        {
            RequireUniqueTimes(entries, listing.Path);
        }

        var migrations = entries.ConvertAll(entry => ReadMigration(listing.Path, entry));
        return new MigrationFolder(listing.Path, this, migrations)
        {
            HasUnsortedVersions = !isInTimeOrder,
            Warnings = DescribeUnlistedFiles(listing, migrations),
        };
    }

    /// <summary>Returns the new SQL file, and the journal with an entry for that file.</summary>
    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var number = folder.Migrations.Count == 0 ? "0000" : DraftNumbering.GetNextNumber(folder, request.Now);
        var entry = new DrizzleJournalEntry(Tag: $"{number}_{request.Name}", When: ChooseNextTime(folder, request.Now));

        // The file is not left empty, because some of Drizzle's database drivers fail on a file that has no statement.
        var title = request.Name.Replace('_', ' ');
        var sqlFile = new NewFile($"{entry.Tag}.sql", $"-- {title}\nSELECT 1;\n");
        var journalText = DrizzleJournal.BuildTextWith(folder.Path, entry);
        var journalFile = new NewFile(DrizzleJournal.RelativePath, journalText) { MayOverwrite = true };
        return [sqlFile, journalFile];
    }

    private static bool AreTimesIncreasing(List<DrizzleJournalEntry> entries)
    {
        for (var index = 1; index < entries.Count; index++)
        {
            if (entries[index].When <= entries[index - 1].When)
            {
                return false;
            }
        }

        return true;
    }

    private static void RequireUniqueTimes(List<DrizzleJournalEntry> entries, string folderPath)
    {
        foreach (var entriesOfOneTime in entries.GroupBy(entry => entry.When))
        {
            var tags = entriesOfOneTime.Select(entry => entry.Tag).ToList();
            if (tags.Count > 1)
            {
                // The time is the migration's version, so two migrations with the same time would share one row of the history table.
                throw new WrapperException(
                    ExitCode.InvalidMigrations,
                    $"{DrizzleJournal.GetPath(folderPath)} has the same `when`, {entriesOfOneTime.Key}, for {MessageText.List(tags)}. "
                        + "The history cannot tell them apart.",
                    "Give each its own. Where one is applied, change `created_at` in its row too, which its `hash` shows."
                );
            }
        }
    }

    private static Migration ReadMigration(string folderPath, DrizzleJournalEntry entry)
    {
        var version = entry.When.ToString(CultureInfo.InvariantCulture);
        var fileName = $"{entry.Tag}.sql";
        var path = Path.Join(folderPath, fileName);
        var downPath = Path.Join(folderPath, entry.Tag + DownFileEnding);

        var rawBytes = TextFile.ReadBytes(path);
        var source = TextFile.Decode(path, rawBytes);
        var checksum = source.Checksum();
        return new Migration(version, fileName, path, checksum, LoadUp: () => CreateBody(source))
        {
            ToolChecksum = RawChecksums.GetSha256(rawBytes, source, checksum),
            LoadDown = File.Exists(downPath) ? () => CreateBody(TextFile.Read(downPath)) : null,
        };
    }

    /// <summary>
    /// Replaces each breakpoint comment by a semicolon, because the statement before a breakpoint might lack its semicolon.
    /// </summary>
    private static SqlBody CreateBody(SourceText source)
    {
        var script = new SectionBuilder(source);
        var breakpointStart = ByteSearch.IndexOf(source.Bytes, Breakpoint, startOffset: 0);
        while (breakpointStart >= 0)
        {
            var breakpointEnd = breakpointStart + Breakpoint.Length;
            script.CopyUpTo(breakpointStart);
            script.Replace(breakpointEnd, ";");
            breakpointStart = ByteSearch.IndexOf(source.Bytes, Breakpoint, breakpointEnd);
        }

        script.CopyUpTo(source.Bytes.Length);
        return new SqlBody(script.Build());
    }

    /// <summary>Returns a warning for each numbered SQL file that the journal does not list.</summary>
    private static List<string> DescribeUnlistedFiles(FolderListing listing, List<Migration> migrations)
    {
        var listedNames = migrations.Select(migration => migration.Name).ToHashSet();
        var warnings = new List<string>();
        foreach (var file in listing.Entries.Where(FileNames.IsNumberedSql))
        {
            if (!listedNames.Contains(file.Name) && !file.HasEnding(DownFileEnding))
            {
                warnings.Add($"{file.Path} is not in {DrizzleJournal.RelativePath}, so it is not run");
            }
        }

        return warnings;
    }

    /// <summary>
    /// Chooses the time for a new migration, in Unix milliseconds. It is the current time, increased if necessary so that it is later than
    /// all existing migrations.
    /// </summary>
    private static long ChooseNextTime(MigrationFolder folder, DateTimeOffset now)
    {
        var nextTime = now.ToUnixTimeMilliseconds();
        foreach (var migration in folder.Migrations)
        {
            var migrationTime = long.Parse(migration.Version, CultureInfo.InvariantCulture);
            nextTime = Math.Max(nextTime, migrationTime + 1);
        }

        return nextTime;
    }
}
