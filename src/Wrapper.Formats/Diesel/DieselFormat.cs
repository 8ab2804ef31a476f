using System.Globalization;
using Wrapper.Formats.Layouts;
using Wrapper.Formats.Sourcegraph;

namespace Wrapper.Formats.Diesel;

/// <summary>
/// The format of Diesel, an ORM and query builder for Rust.
/// </summary>
/// <remarks>
/// <para>Each migration is a subfolder. The file <c>up.sql</c> applies the migration, and <c>down.sql</c> reverts it.</para>
/// <code>
/// migrations/
///   2024-03-06-170000_create_users/
///     up.sql
///     down.sql
///     metadata.toml     (optional; see DieselMetadata)
/// </code>
/// <para>
/// The version is the subfolder's name up to the first underscore, without dashes: <c>20240306170000</c> in the example. Versions are
/// compared as text. The history table, <c>__diesel_schema_migrations</c>, has one row for each applied version, with the time.
/// </para>
/// </remarks>
internal sealed class DieselFormat : OtherToolFormat
{
    private const string UpFileName = "up.sql";
    private const string DownFileName = "down.sql";

    public override string Name => "diesel";

    public override HistoryTable History { get; } = new DieselHistory();

    /// <summary>Is true, because Diesel runs a pending migration even if a later migration is already applied.</summary>
    public override bool AllowsOutOfOrder => true;

    /// <summary>
    /// Looks for <c>up.sql</c> in the first and the last numbered subfolder. The migrations of another tool, Sourcegraph, have that file
    /// too, but with a <c>metadata.yaml</c> beside it.
    /// </summary>
    public override bool Recognizes(FolderListing listing)
    {
        var sample = listing.SampleNumberedFolders();
        return sample.Any(subfolder => subfolder.ContainsFile(UpFileName) && !subfolder.ContainsFile(SourcegraphMetadata.FileName));
    }

    public override string NormalizeVersion(string versionText) => GetVersion(versionText);

    public override int CompareVersions(string left, string right) => string.CompareOrdinal(left, right);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var migrations = new List<Migration>();
        foreach (var subfolder in listing.Folders)
        {
            if (subfolder.ContainsFile(UpFileName))
            {
                migrations.Add(ReadMigration(subfolder));
            }
            else if (subfolder.IsNumbered() && !IsEmpty(subfolder))
            {
                // The subfolder has lost its up.sql. That is an error only if the migration has not been applied yet.
                migrations.Add(UnsupportedMigration.ForMissingFile(GetVersion(subfolder.Name), subfolder, UpFileName));
            }
        }

        return CreateFolderInVersionOrder(listing, migrations);
    }

    /// <summary>Names the new subfolder after the current time, unless that name would not sort after the last migration.</summary>
    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var namePrefix = request.Now.UtcDateTime.ToString("yyyy-MM-dd-HHmmss", CultureInfo.InvariantCulture);
        if (folder.Migrations.Count > 0)
        {
            var lastVersion = folder.Migrations[^1].Version;
            if (CompareVersions(GetVersion(namePrefix), lastVersion) <= 0)
            {
                namePrefix = DraftNumbering.GetNumberAfter(lastVersion, request.Now);
            }
        }

        var subfolderName = $"{namePrefix}_{request.Name}";
        return [new NewFile($"{subfolderName}/{UpFileName}", Text: ""), new NewFile($"{subfolderName}/{DownFileName}", Text: "")];
    }

    private static string GetVersion(string subfolderName)
    {
        var textBeforeUnderscore = subfolderName.Split('_')[0];
        return textBeforeUnderscore.Replace("-", "", StringComparison.Ordinal);
    }

    /// <summary>Tells whether a subfolder is empty. Git can leave an empty folder behind, and Diesel ignores such a folder.</summary>
    private static bool IsEmpty(FolderEntry subfolder) => FolderListing.Read(subfolder.Path).Entries.Count == 0;

    private static Migration ReadMigration(FolderEntry subfolder)
    {
        var version = GetVersion(subfolder.Name);
        var upSource = TextFile.Read(Path.Join(subfolder.Path, UpFileName));
        var downPath = Path.Join(subfolder.Path, DownFileName);
        return new Migration(version, subfolder.Name, upSource.Path, upSource.Checksum(), LoadUp: () => CreateBody(upSource, subfolder))
        {
            LoadDown = File.Exists(downPath) ? () => CreateBody(TextFile.Read(downPath), subfolder) : null,
        };
    }

    private static SqlBody CreateBody(SourceText source, FolderEntry subfolder) =>
        new(source, NoTransaction: !DieselMetadata.RunsInTransaction(subfolder));
}
