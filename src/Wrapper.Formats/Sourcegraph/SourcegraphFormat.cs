using System.Globalization;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Sourcegraph;

/// <summary><c>ID_name/</c> with <c>up.sql</c>, <c>down.sql</c> and a <c>metadata.yaml</c> that names its parents.</summary>
internal sealed class SourcegraphFormat : OtherToolFormat
{
    private const string UpFile = "up.sql";
    private const string DownFile = "down.sql";

    public override string Name => "sourcegraph";

    public override HistoryTable History { get; } = new SourcegraphHistory();

    public override bool RunsOutOfOrder => true;

    public override bool Recognizes(FolderListing listing) =>
        Array.Exists(listing.SampleFolders(), folder => folder.Holds(SourcegraphMetadata.FileName));

    /// <summary>Ids can be negative.</summary>
    public override int CompareVersions(string left, string right) =>
        (left, right) switch
        {
            (['-', ..], ['-', ..]) => base.CompareVersions(right, left),
            (['-', ..], _) => -1,
            (_, ['-', ..]) => 1,
            _ => base.CompareVersions(left, right),
        };

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var byId = SortByVersion(listing, [.. listing.Folders.Select(ReadFolder).OfType<Migration>()]);
        var roots = byId.FindAll(migration => migration.Directives.Parents is []);
        if (roots.Count > 1)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"Only one migration in {listing.Path} may have no parents, and these have none: "
                    + $"{MessageText.List(roots.Select(root => root.Name))}.",
                $"Name the parents of the later ones in their {SourcegraphMetadata.FileName}."
            );
        }

        // The graph refuses duplicates, unknown parents and cycles, so all that it accepts descends from the root.
        _ = new MigrationGraph(byId);
        return new MigrationFolder(listing.Path, this, roots is [var only] ? InSourcegraphOrder(only, byId) : []);
    }

    protected override IReadOnlyList<NewFile> DraftSql(MigrationFolder folder, DraftRequest request)
    {
        var id = folder.Migrations.Aggregate(request.Now.ToUnixTimeSeconds(), (lowest, migration) =>
            Math.Max(lowest, long.Parse(migration.Version, CultureInfo.InvariantCulture) + 1)
        );
        var name = string.Create(CultureInfo.InvariantCulture, $"{id}_{request.Name}");
        var parents = string.Join(", ", folder.Graph.Leaves().Select(leaf => leaf.Version));
        return
        [
            new($"{name}/{UpFile}", ""),
            new($"{name}/{DownFile}", ""),
            new($"{name}/{SourcegraphMetadata.FileName}", $"name: \"{request.Name}\"\nparents: [{parents}]\n"),
        ];
    }

    private static Migration? ReadFolder(FolderEntry folder)
    {
        if (FileNames.Version(folder.Name + "_") is not { } id)
        {
            return null;
        }

        var metadata = SourcegraphMetadata.Read(Path.Join(folder.Path, SourcegraphMetadata.FileName));
        var up = TextFile.Read(Path.Join(folder.Path, UpFile));
        return new Migration(id, folder.Name, up.Path, up.Checksum(), () => new SqlBody(up, metadata.CreateIndexConcurrently))
        {
            Down = folder.Holds(DownFile) ? () => new SqlBody(TextFile.Read(Path.Join(folder.Path, DownFile))) : null,
            Directives = new Directives { Parents = metadata.Parents, Privileged = metadata.Privileged },
        };
    }

    /// <summary>The reversed post-order of a depth-first walk that takes children from the highest id down.</summary>
    private static List<Migration> InSourcegraphOrder(Migration root, List<Migration> byId)
    {
        var unvisitedChildren = byId.ToDictionary(migration => migration.Version, _ => new Stack<Migration>());
        foreach (var child in byId)
        {
            foreach (var parent in child.Directives.Parents!)
            {
                unvisitedChildren[parent].Push(child);
            }
        }

        var (order, entered, path) = (new List<Migration>(byId.Count), new HashSet<string>(), new Stack<Migration>([root]));
        while (path.TryPeek(out var current))
        {
            if (!unvisitedChildren[current.Version].TryPop(out var child))
            {
                order.Add(path.Pop());
            }
            else if (entered.Add(child.Version))
            {
                path.Push(child);
            }
        }

        order.Reverse();
        return order;
    }
}
