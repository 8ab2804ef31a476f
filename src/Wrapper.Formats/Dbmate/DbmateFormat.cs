using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Dbmate;

/// <summary>
/// The format of dbmate, a command-line migration tool that works with any programming language.
/// </summary>
/// <remarks>
/// <para>
/// Each migration is one SQL file whose name starts with digits. The comments <c>-- migrate:up</c> and <c>-- migrate:down</c> divide the
/// file into its two directions (see <see cref="DbmateFile"/>).
/// </para>
/// <code>
/// db/migrations/
///   20240101120000_create_users.sql
///   20240215093000_add_email.sql
/// </code>
/// <para>
/// The version is the digits as text, so <c>001</c> and <c>1</c> are different versions. The history table, <c>schema_migrations</c>, has
/// only the column <c>version</c>, and one row for each applied migration.
/// </para>
/// </remarks>
internal sealed class DbmateFormat : OtherToolFormat
{
    public override string Name => "dbmate";

    public override HistoryTable History { get; } = new DbmateHistory();

    /// <summary>Is true, because dbmate runs a pending migration even if a later migration is already applied.</summary>
    public override bool AllowsOutOfOrder => true;

    /// <summary>Looks for <c>-- migrate:up</c> in the first and the last numbered SQL file.</summary>
    public override bool Recognizes(FolderListing listing) => MarkerComments.SampleHasUpMarker(listing, DbmateFile.MarkerTag);

    /// <summary>Returns the version unchanged, because leading zeros are part of a dbmate version.</summary>
    public override string NormalizeVersion(string versionText) => versionText;

    /// <summary>
    /// Orders versions as dbmate orders their files, which is by name and as text. The underscore after the version takes part in that
    /// comparison, so <c>10_</c> comes before <c>1_</c> and <c>2_</c>.
    /// </summary>
    public override int CompareVersions(string left, string right)
    {
        if (left.Length == right.Length)
        {
            return string.CompareOrdinal(left, right);
        }

        return string.CompareOrdinal(left + "_", right + "_");
    }

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var sqlFiles = listing.Entries.Where(FileNames.IsNumberedSql);
        var migrations = sqlFiles.Select(ReadMigration).ToList();

        // dbwrap lists a file such as 2_fill.go as a migration, and reports an error if it is pending. dbmate would silently ignore it.
        var ignoredMigrations = listing.FindNumberedCodeFiles().Select(CreateIgnoredMigration);
        migrations.AddIfVersionIsUnused(ignoredMigrations);
        if (migrations.Count > FolderListing.MaxMigrations)
        {
            throw listing.CreateTooManyMigrationsError();
        }

        migrations.Sort((left, right) => string.CompareOrdinal(left.Name, right.Name));
        return new MigrationFolder(listing.Path, this, migrations);
    }

    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var number = DraftNumbering.GetNextNumberInNameOrder(folder, request.Now);
        return [new NewFile($"{number}_{request.Name}.sql", "-- migrate:up\n\n-- migrate:down\n")];
    }

    private static Migration ReadMigration(FolderEntry entry)
    {
        var version = FileNames.GetLeadingDigits(entry.Name);
        var source = TextFile.Read(entry.Path);
        var file = new DbmateFile(source);
        return new Migration(version, entry.Name, entry.Path, source.Checksum(), LoadUp: () => file.ReadBody(Direction.Up))
        {
            LoadDown = file.HasDownSection ? () => file.ReadBody(Direction.Down) : null,
        };
    }

    private Migration CreateIgnoredMigration(FolderEntry codeFile) =>
        UnsupportedMigration.ForIgnoredFile(FileNames.GetLeadingDigits(codeFile.Name), codeFile, toolName: Name);
}
