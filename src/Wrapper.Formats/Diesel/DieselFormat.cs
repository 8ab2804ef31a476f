using System.Globalization;
using Tomlyn.Parsing;
using Tomlyn.Syntax;
using Wrapper.Formats.Layouts;
using Wrapper.Formats.Sourcegraph;

namespace Wrapper.Formats.Diesel;

/// <summary><c>VERSION_name/up.sql</c> and <c>down.sql</c>. The version is text, and its dashes do not count.</summary>
internal sealed class DieselFormat : OtherToolFormat
{
    private const string UpFile = "up.sql";
    private const string DownFile = "down.sql";

    public override string Name => "diesel";

    public override HistoryTable History { get; } = new DieselHistory();

    public override bool RunsOutOfOrder => true;

    public override bool Recognizes(FolderListing listing) =>
        Array.Exists(listing.SampleFolders(), folder => folder.Holds(UpFile) && !folder.Holds(SourcegraphMetadata.FileName));

    public override string CanonicalVersion(string typed) => typed.Split('_')[0].Replace("-", "", StringComparison.Ordinal);

    public override int CompareVersions(string left, string right) => string.CompareOrdinal(left, right);

    public override MigrationFolder Read(FolderListing listing, FormatOptions options) =>
        InVersionOrder(listing, [.. listing.Folders.Select(ReadFolder).OfType<Migration>()]);

    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        var prefix = request.Now.UtcDateTime.ToString("yyyy-MM-dd-HHmmss", CultureInfo.InvariantCulture);
        if (folder.Migrations is [.., var last] && CompareVersions(CanonicalVersion(prefix), last.Version) <= 0)
        {
            prefix = NextNumber(last.Version, request.Now);
        }

        return [new($"{prefix}_{request.Name}/{UpFile}", ""), new($"{prefix}_{request.Name}/{DownFile}", "")];
    }

    private static bool OptsOutOfTransaction(FolderEntry folder)
    {
        var path = Path.Join(folder.Path, "metadata.toml");
        if (!File.Exists(path))
        {
            return false;
        }

        var document = SyntaxParser.Parse(TextFile.Read(path).ToString(), path);
        var setting = document.KeyValues.FirstOrDefault(pair => pair.Key?.ToString().Trim().Trim('"', '\'') == "run_in_transaction");
        return document.HasErrors || setting is { Value: not BooleanValueSyntax }
            ? throw new WrapperException(
                ExitCode.Unfit,
                $"{path} is not valid.",
                "It is TOML with one key: run_in_transaction = true, or false."
            )
            : setting is { Value: BooleanValueSyntax { Value: false } };
    }

    private Migration? ReadFolder(FolderEntry folder)
    {
        var version = CanonicalVersion(folder.Name);
        if (!folder.Holds(UpFile))
        {
            // git leaves empty folders behind, and diesel passes over them.
            var isMigration = folder.IsNumbered() && FolderListing.Read(folder.Path).Entries.Count > 0;
            return isMigration ? UnsupportedMigration.Incomplete(version, folder, UpFile) : null;
        }

        var up = TextFile.Read(Path.Join(folder.Path, UpFile));
        return new Migration(version, folder.Name, up.Path, up.Checksum(), () => new SqlBody(up, OptsOutOfTransaction(folder)))
        {
            Down = folder.Holds(DownFile)
                ? () => new SqlBody(TextFile.Read(Path.Join(folder.Path, DownFile)), OptsOutOfTransaction(folder))
                : null,
        };
    }
}
