using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.GolangMigrate;

/// <summary>
/// The format of golang-migrate, a migration tool and library for Go.
/// </summary>
/// <remarks>
/// <para>
/// Each migration has an up file that applies it, and can have a down file that reverts it. The number before the first underscore is the
/// version. The last extension is usually <c>.sql</c>, but golang-migrate accepts any extension.
/// </para>
/// <code>
/// migrations/
///   000001_create_users.up.sql
///   000001_create_users.down.sql
///   000002_add_email.up.sql
/// </code>
/// <para>
/// The history table, <c>schema_migrations</c>, has at most one row. That row contains the highest version reached so far. All lower
/// versions count as applied. See <see cref="GolangMigrateHistory"/>.
/// </para>
/// </remarks>
internal sealed class GolangMigrateFormat : OtherToolFormat
{
    public override string Name => "golang-migrate";

    public override HistoryTable History { get; } = new GolangMigrateHistory();

    public override bool Recognizes(FolderListing listing) => listing.Entries.Any(IsUpFile);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var upFiles = listing.Entries.Where(IsUpFile);
        var migrations = upFiles.Select(ReadMigration).ToList();

        var downFiles = listing.Entries.Where(IsDownFile);
        UpDownFiles.AttachDownFiles(migrations, downFiles, path => new SqlBody(TextFile.Read(path)));

        // dbwrap lists files such as 3_users.sql and 4_fill.go as migrations, and reports an error if one is pending. golang-migrate would
        // silently ignore them.
        var sqlFilesWithoutDirection = listing.Entries.Where(entry => entry.IsNumberedSql() && !IsUpFile(entry) && !IsDownFile(entry));
        var ignoredFiles = listing.FindNumberedCodeFiles().Concat(sqlFilesWithoutDirection);
        var ignoredMigrations = ignoredFiles.Select(file => UnsupportedMigration.ForIgnoredFile(file.RequireVersion(), file, Name));
        migrations.AddIfVersionIsUnused(ignoredMigrations);
        return CreateFolderInVersionOrder(listing, migrations);
    }

    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var number = DraftNumbering.GetNextNumber(folder, request.Now);
        var baseName = $"{number}_{request.Name}";
        return [new NewFile($"{baseName}.up.sql", Text: ""), new NewFile($"{baseName}.down.sql", Text: "")];
    }

    private static Migration ReadMigration(FolderEntry upFile)
    {
        var version = upFile.RequireVersion();
        var source = TextFile.Read(upFile.Path);
        return CreateSqlMigration(version, upFile.Name, source);
    }

    private static bool IsUpFile(FolderEntry entry) => IsMigrationFile(entry, directionEnding: ".up");

    private static bool IsDownFile(FolderEntry entry) => IsMigrationFile(entry, directionEnding: ".down");

    /// <summary>Tells whether an entry is a numbered file with the direction before its extension, and is not program code.</summary>
    private static bool IsMigrationFile(FolderEntry entry, string directionEnding)
    {
        if (entry.IsFolder || !entry.IsNumbered())
        {
            return false;
        }

        var nameWithoutExtension = Path.GetFileNameWithoutExtension(entry.Name.AsSpan());
        return nameWithoutExtension.EndsWith(directionEnding) && !entry.IsCode();
    }
}
