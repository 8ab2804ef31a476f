using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.SqlMigrate;

/// <summary>
/// The format of sql-migrate, a migration tool and library for Go.
/// </summary>
/// <remarks>
/// <para>
/// Each migration is one SQL file. The name can be anything, but it usually starts with a number. The comments <c>-- +migrate Up</c> and
/// <c>-- +migrate Down</c> are called markers. They separate the SQL that applies the migration from the SQL that reverts it (see
/// <see cref="SqlMigrateFile"/>).
/// </para>
/// <code>
/// migrations/
///   20240101120000-create_users.sql
///   20240215093000-add_email.sql
/// </code>
/// <para>The history table, <c>gorp_migrations</c>, has one row for each applied file, with the file's name and the time.</para>
/// </remarks>
internal sealed class SqlMigrateFormat : FileNameFormat
{
    public override string Name => "sql-migrate";

    public override HistoryTable History { get; } = new SqlMigrateHistory();

    /// <summary>Is true, because sql-migrate runs a pending migration even if a later migration is already applied.</summary>
    public override bool AllowsOutOfOrder => true;

    /// <summary>Tells whether the beginning of a file has a <c>-- +migrate</c> comment.</summary>
    public static bool HasMarkers(FolderListing listing, FolderEntry file) =>
        MarkerComments.Find(listing.ReadFileStart(file), SqlMigrateFile.MarkerTag).Count > 0;

    /// <summary>
    /// Requires a marker in both the first and the last file (the sample), because sql-migrate requires a marker in every migration.
    /// </summary>
    public override bool Recognizes(FolderListing listing)
    {
        // Numbered files are preferred, because a file without a number might be a schema dump.
        var sample = listing.SampleFirstAndLast(FileNames.IsNumberedSql);
        if (sample.Length == 0)
        {
            sample = listing.SampleFirstAndLast(IsSqlFile);
        }

        var isWholeSampleMarked = sample.Length > 0 && sample.All(file => HasMarkers(listing, file));

        // Files such as 1_users.down.sql or 2_fill.py show that the folder is in dbwrap's own (native) format.
        return isWholeSampleMarked && !listing.HasNativeFormatFiles();
    }

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var migrations = new List<Migration>();
        var warnings = new List<string>();
        foreach (var file in listing.Entries.Where(IsSqlFile))
        {
            if (file.IsNumbered() || HasMarkers(listing, file))
            {
                migrations.Add(ReadMigration(file));
            }
            else
            {
                warnings.Add($"{file.Path} has neither a number nor `-- +migrate Up`, so it is not run");
            }
        }

        return CreateFolderInVersionOrder(listing, migrations) with { Warnings = warnings };
    }

    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var number = DraftNumbering.GetNextNumber(folder, request.Now);
        var version = $"{number}{ChooseSeparator(folder)}{request.Name}";
        if (folder.Migrations.Count > 0 && CompareVersions(version, folder.Migrations[^1].Version) < 0)
        {
            throw DraftNumbering.CreateSortsTooEarlyError(folder, version);
        }

        return [new NewFile($"{version}.sql", "-- +migrate Up\n\n-- +migrate Down\n")];
    }

    /// <summary>Tells whether an entry is a file that ends in <c>.sql</c>. sql-migrate accepts the extension only in lower case.</summary>
    private static bool IsSqlFile(FolderEntry entry) => !entry.IsFolder && entry.Name.EndsWith(".sql", StringComparison.Ordinal);

    private static Migration ReadMigration(FolderEntry entry)
    {
        var source = TextFile.Read(entry.Path);
        var file = new SqlMigrateFile(source);
        return new Migration(GetVersion(entry.Name), entry.Name, entry.Path, source.Checksum(), LoadUp: () => file.ReadBody(Direction.Up))
        {
            LoadDown = file.HasDownSection ? () => file.ReadBody(Direction.Down) : null,
        };
    }

    /// <summary>Returns a dash if the last migration has a dash after its number, and otherwise an underscore.</summary>
    private static char ChooseSeparator(MigrationFolder folder)
    {
        if (folder.Migrations.Count == 0)
        {
            return '_';
        }

        var lastName = folder.Migrations[^1].Name;
        var textAfterNumber = lastName[FileNames.GetLeadingDigits(lastName).Length..];
        return textAfterNumber.StartsWith('-') ? '-' : '_';
    }
}
