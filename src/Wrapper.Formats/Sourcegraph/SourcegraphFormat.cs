using System.Globalization;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Sourcegraph;

/// <summary>
/// The format of the migrator that is built into Sourcegraph, the code search product.
/// </summary>
/// <remarks>
/// <para>
/// Each migration is a subfolder, and the number at the start of the subfolder's name is the version. The migrations form a graph and not
/// a list: each <c>metadata.yaml</c> names the parents, which are the migrations that must run first. Exactly one migration, the root, has
/// no parents.
/// </para>
/// <code>
/// migrations/frontend/
///   1700000000_create_users/
///     up.sql
///     down.sql
///     metadata.yaml     (see SourcegraphMetadata)
/// </code>
/// <para>
/// The history table, <c>migration_logs</c>, has one row for each attempt to apply or revert a migration. The latest attempt of a version
/// says whether the version is applied. See <see cref="SourcegraphHistory"/>.
/// </para>
/// </remarks>
internal sealed class SourcegraphFormat : OtherToolFormat
{
    private const string UpFileName = "up.sql";
    private const string DownFileName = "down.sql";

    public override string Name => "sourcegraph";

    public override HistoryTable History { get; } = new SourcegraphHistory();

    /// <summary>Is true, because Sourcegraph runs a pending migration even if a later migration is already applied.</summary>
    public override bool AllowsOutOfOrder => true;

    /// <summary>Looks for <c>metadata.yaml</c> in the first and the last numbered subfolder.</summary>
    public override bool Recognizes(FolderListing listing) =>
        listing.SampleNumberedFolders().Any(subfolder => subfolder.ContainsFile(SourcegraphMetadata.FileName));

    /// <summary>Orders versions as signed numbers. The base class handles only numbers that are not negative.</summary>
    public override int CompareVersions(string left, string right)
    {
        var isLeftNegative = left.StartsWith('-');
        var isRightNegative = right.StartsWith('-');
        if (isLeftNegative != isRightNegative)
        {
            return isLeftNegative ? -1 : 1;
        }

        // Among negative numbers the order is reversed (-20 comes before -3), so the arguments are swapped.
        return isLeftNegative ? base.CompareVersions(right, left) : base.CompareVersions(left, right);
    }

    public override MigrationFolder Read(FolderListing listing, FormatOptions options)
    {
        var migrations = ReadMigrations(listing);
        SortByVersion(listing, migrations);

        var roots = migrations.FindAll(migration => GetParents(migration).Count == 0);
        if (roots.Count > 1)
        {
            var rootNames = MessageText.List(roots.Select(root => root.Name));
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"Only one migration in {listing.Path} may have no parents, and these have none: {rootNames}.",
                $"Name the parents of the later ones in their {SourcegraphMetadata.FileName}."
            );
        }

        // The graph is built only for its checks: it throws for a duplicate version, an unknown parent or a cycle. After these checks,
        // every migration descends from the root, and only an empty folder has no root.
        _ = new MigrationGraph(migrations);

        var migrationsInRunOrder = roots.Count == 0 ? [] : SortInRunOrder(roots[0], migrations);
        return new MigrationFolder(listing.Path, this, migrationsInRunOrder);
    }

    /// <summary>Creates a migration whose parents are all migrations that have no child yet. So the new migration runs last.</summary>
    protected override IReadOnlyList<NewFile> DraftSqlMigration(MigrationFolder folder, NewMigrationRequest request)
    {
        var version = ChooseNextVersion(folder, request.Now).ToString(CultureInfo.InvariantCulture);
        var subfolderName = $"{version}_{request.Name}";
        var parentVersions = folder.Graph.FindLeaves().Select(leaf => leaf.Version);
        var metadata = $"name: \"{request.Name}\"\nparents: [{string.Join(", ", parentVersions)}]\n";
        return
        [
            new NewFile($"{subfolderName}/{UpFileName}", Text: ""),
            new NewFile($"{subfolderName}/{DownFileName}", Text: ""),
            new NewFile($"{subfolderName}/{SourcegraphMetadata.FileName}", metadata),
        ];
    }

    private static List<Migration> ReadMigrations(FolderListing listing)
    {
        var migrations = new List<Migration>();
        foreach (var subfolder in listing.Folders)
        {
            // ParseVersion returns the number before the first underscore. An underscore is appended, because the name might be only a
            // number.
            var version = FileNames.ParseVersion(subfolder.Name + "_");
            if (version is not null)
            {
                migrations.Add(ReadMigration(version, subfolder));
            }
        }

        return migrations;
    }

    private static Migration ReadMigration(string version, FolderEntry subfolder)
    {
        var metadata = SourcegraphMetadata.Read(Path.Join(subfolder.Path, SourcegraphMetadata.FileName));
        var upSource = TextFile.Read(Path.Join(subfolder.Path, UpFileName));
        var downPath = Path.Join(subfolder.Path, DownFileName);
        return new Migration(version, subfolder.Name, upSource.Path, upSource.Checksum(), LoadUp: LoadUpScript)
        {
            LoadDown = File.Exists(downPath) ? () => new SqlBody(TextFile.Read(downPath)) : null,
            Directives = new Directives { Parents = metadata.Parents, IsPrivileged = metadata.Privileged },
        };

        // An index cannot be built concurrently inside a transaction.
        SqlBody LoadUpScript() => new(upSource, NoTransaction: metadata.CreateIndexConcurrently);
    }

    /// <summary>Returns the versions of a migration's parents. In this format, every migration has a list of parents.</summary>
    private static IReadOnlyList<string> GetParents(Migration migration) => migration.Directives.Parents!;

    /// <summary>
    /// Returns the migrations in the order in which Sourcegraph runs them. Parents come before their children, and one branch of the graph
    /// is completed before the next branch starts.
    /// </summary>
    /// <remarks>
    /// The method walks the graph depth first from the root, and visits the children of a migration from the highest version to the
    /// lowest. A migration is finished when all its children are finished. The run order is the reverse of the finishing order. The walk
    /// keeps its own stack, because a long history could overflow the call stack.
    /// </remarks>
    private static List<Migration> SortInRunOrder(Migration root, List<Migration> migrationsInVersionOrder)
    {
        var remainingChildren = GroupChildrenByParent(migrationsInVersionOrder);
        var visitedVersions = new HashSet<string>();
        var finishedMigrations = new List<Migration>();
        var pathFromRoot = new Stack<Migration>([root]);
        while (pathFromRoot.TryPeek(out var current))
        {
            if (remainingChildren[current.Version].TryPop(out var child))
            {
                var isFirstVisit = visitedVersions.Add(child.Version);
                if (isFirstVisit)
                {
                    pathFromRoot.Push(child);
                }
            }
            else
            {
                pathFromRoot.Pop();
                finishedMigrations.Add(current);
            }
        }

        finishedMigrations.Reverse();
        return finishedMigrations;
    }

    /// <summary>Maps each version to a stack of its children. The child with the highest version is on top.</summary>
    private static Dictionary<string, Stack<Migration>> GroupChildrenByParent(List<Migration> migrationsInVersionOrder)
    {
        var childrenByParent = migrationsInVersionOrder.ToDictionary(migration => migration.Version, _ => new Stack<Migration>());
        foreach (var child in migrationsInVersionOrder)
        {
            foreach (var parentVersion in GetParents(child))
            {
                childrenByParent[parentVersion].Push(child);
            }
        }

        return childrenByParent;
    }

    /// <summary>Returns the current time in Unix seconds, or a higher number if that is needed to exceed every existing version.</summary>
    private static long ChooseNextVersion(MigrationFolder folder, DateTimeOffset now)
    {
        var nextVersion = now.ToUnixTimeSeconds();
        foreach (var migration in folder.Migrations)
        {
            var existingVersion = long.Parse(migration.Version, CultureInfo.InvariantCulture);
            nextVersion = Math.Max(nextVersion, existingVersion + 1);
        }

        return nextVersion;
    }
}
