using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Sqlx;

/// <summary>
/// The format of sqlx, a database library for Rust that includes a migration tool.
/// </summary>
/// <remarks>
/// <para>
/// A migration is either one SQL file, or an up file that applies it together with a down file that reverts it. The number before the first
/// underscore is the version. A file that starts with <c>-- no-transaction</c> runs outside a transaction.
/// </para>
/// <code>
/// migrations/
///   20240101120000_create_users.sql
///   20240215093000_add_email.up.sql
///   20240215093000_add_email.down.sql
/// </code>
/// <para>
/// The history table, <c>_sqlx_migrations</c>, has one row for each applied version, with the SHA-384 of the file. The folder looks like a
/// folder in dbwrap's own format or in golang-migrate's format. So dbwrap chooses this format only if the database has that table, or
/// if the user passes <c>--format sqlx</c>.
/// </para>
/// </remarks>
internal sealed class SqlxFormat : OtherToolFormat
{
    private const string UpFileEnding = ".up.sql";
    private const string DownFileEnding = ".down.sql";

    public override string Name => "sqlx";

    public override HistoryTable History { get; } = new SqlxHistory();

    /// <summary>Is true, because sqlx runs a pending migration even if a later migration is already applied.</summary>
    public override bool AllowsOutOfOrder => true;

    /// <summary>Returns the description that sqlx stores for a file: <c>add email</c> for <c>2_add_email.up.sql</c>.</summary>
    public static string GetDescription(string fileName)
    {
        var ending = fileName.EndsWith(UpFileEnding, StringComparison.Ordinal) ? UpFileEnding : Path.GetExtension(fileName);
        var descriptionStart = fileName.IndexOf('_') + 1;
        return fileName[descriptionStart..^ending.Length].Replace('_', ' ');
    }

    public override bool Recognizes(FolderListing listing) => listing.Entries.Any(FileNames.IsNumberedSql);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var sqlFiles = listing.Entries.Where(FileNames.IsNumberedSql).ToList();
        var upFiles = sqlFiles.Where(file => !file.HasEnding(DownFileEnding));
        var migrations = upFiles.Select(ReadMigration).ToList();

        var downFiles = sqlFiles.Where(file => file.HasEnding(DownFileEnding));
        UpDownFiles.AttachDownFiles(migrations, downFiles, path => CreateBody(TextFile.Read(path)));

        // dbwrap lists a file such as 2_fill.rs as a migration, and reports an error if it is pending. sqlx would silently ignore it.
        var codeFiles = listing.FindNumberedCodeFiles();
        var ignoredMigrations = codeFiles.Select(file => UnsupportedMigration.ForIgnoredFile(file.RequireVersion(), file, Name));
        migrations.AddIfVersionIsUnused(ignoredMigrations);
        return CreateFolderInVersionOrder(listing, migrations);
    }

    /// <summary>Creates an up file and a down file if the last migration is an up file, and otherwise a single file.</summary>
    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var number = DraftNumbering.GetNextNumber(folder, request.Now);
        var baseName = $"{number}_{request.Name}";
        var usesFilePairs = folder.Migrations.Count > 0 && folder.Migrations[^1].Name.EndsWith(UpFileEnding, StringComparison.Ordinal);
        if (usesFilePairs)
        {
            return [new NewFile(baseName + UpFileEnding, Text: ""), new NewFile(baseName + DownFileEnding, Text: "")];
        }

        return [new NewFile($"{baseName}.sql", Text: "")];
    }

    private static Migration ReadMigration(FolderEntry file)
    {
        var rawBytes = TextFile.ReadBytes(file.Path);
        var source = TextFile.Decode(file.Path, rawBytes);
        return new Migration(file.RequireVersion(), file.Name, file.Path, source.Checksum(), LoadUp: () => CreateBody(source))
        {
            ToolChecksum = SqlxHistory.ComputeChecksum(rawBytes),
        };
    }

    private static SqlBody CreateBody(SourceText source)
    {
        var runsWithoutTransaction = source.Bytes.AsSpan().StartsWith("-- no-transaction"u8);
        return new SqlBody(source, NoTransaction: runsWithoutTransaction);
    }
}
