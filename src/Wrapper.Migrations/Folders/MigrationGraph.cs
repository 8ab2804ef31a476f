namespace Wrapper.Migrations.Folders;

/// <summary>
/// The migrations of a folder as a graph of dependencies. A migration's parents are the migrations that must run directly before it.
/// </summary>
/// <remarks>
/// A file can name its parents with a comment such as <c>-- dbwrap: parents 3, 4</c>. A file without that comment depends on all earlier
/// files. Its direct parents are the earlier files that have no child so far (the leaves). So a folder without any such comment is a simple
/// chain.
/// </remarks>
public sealed class MigrationGraph
{
    /// <summary>
    /// The migrations in their listed order, normally by version. Inside this class, a migration is identified by its index in this list.
    /// </summary>
    private readonly IReadOnlyList<Migration> listedMigrations;

    private readonly Dictionary<string, int> indexByVersion;

    /// <summary>
    /// For each migration, the indexes of its parents. They are computed only on demand, because running a simple chain does not need
    /// them.
    /// </summary>
    private readonly Lazy<int[][]> parentIndexes;

    /// <param name="migrations">
    /// The migrations in the order in which the folder lists them, which is normally the order of their versions.
    /// </param>
    /// <exception cref="WrapperException">A version is used twice, a parent does not exist, or the parents form a cycle.</exception>
    public MigrationGraph(IReadOnlyList<Migration> migrations)
    {
        listedMigrations = migrations;
        indexByVersion = IndexByVersion(migrations);
        parentIndexes = new Lazy<int[][]>(FindParentIndexes);
        HasBranches = migrations.Any(migration => migration.Directives.Parents is not null);
        RunOrder = HasBranches ? new TopologicalSorter(migrations, parentIndexes.Value).Sort() : migrations;
    }

    /// <summary>Whether any migration names its parents.</summary>
    public bool HasBranches { get; }

    /// <summary>The order in which the migrations run. It is the listed order, except that parents come before their children.</summary>
    public IReadOnlyList<Migration> RunOrder { get; }

    /// <summary>Returns whether the folder has a migration with a version.</summary>
    public bool Contains(string version) => indexByVersion.ContainsKey(version);

    /// <summary>Returns the migration with a version, or null if the folder has none.</summary>
    public Migration? Find(string version) => indexByVersion.TryGetValue(version, out var index) ? listedMigrations[index] : null;

    /// <summary>Returns the migrations on which a migration depends directly.</summary>
    public IReadOnlyList<Migration> GetParents(Migration migration)
    {
        var index = indexByVersion[migration.Version];
        return parentIndexes.Value[index].Select(parentIndex => listedMigrations[parentIndex]).ToList();
    }

    /// <summary>Returns the migrations on which no other migration depends. Repeatable migrations are left out.</summary>
    public IReadOnlyList<Migration> FindLeaves()
    {
        var indexesWithChildren = parentIndexes.Value.SelectMany(parents => parents).ToHashSet();
        var leaves = new List<Migration>();
        for (var index = 0; index < listedMigrations.Count; index++)
        {
            var migration = listedMigrations[index];
            if (!indexesWithChildren.Contains(index) && !migration.IsRepeatable)
            {
                leaves.Add(migration);
            }
        }

        return leaves;
    }

    /// <summary>Returns the versions of the given migrations and of all their ancestors (parents, parents of parents, and so on).</summary>
    public HashSet<string> GetVersionsWithAncestors(params IEnumerable<Migration> migrations)
    {
        var versions = new HashSet<string>();
        var indexesToVisit = new Stack<int>(migrations.Select(migration => indexByVersion[migration.Version]));
        while (indexesToVisit.TryPop(out var index))
        {
            var isFirstVisit = versions.Add(listedMigrations[index].Version);
            if (!isFirstVisit)
            {
                continue;
            }

            foreach (var parentIndex in parentIndexes.Value[index])
            {
                indexesToVisit.Push(parentIndex);
            }
        }

        return versions;
    }

    private static Dictionary<string, int> IndexByVersion(IReadOnlyList<Migration> migrations)
    {
        var indexes = new Dictionary<string, int>(migrations.Count);
        for (var index = 0; index < migrations.Count; index++)
        {
            var migration = migrations[index];
            if (indexes.TryGetValue(migration.Version, out var earlierIndex))
            {
                throw new WrapperException(
                    ExitCode.InvalidMigrations,
                    $"Duplicate version {migration.Version}: both {migrations[earlierIndex].Path} and {migration.Path} have it.",
                    "Renumber the one that has not been applied anywhere."
                );
            }

            indexes[migration.Version] = index;
        }

        return indexes;
    }

    private int[][] FindParentIndexes()
    {
        var parentsOfEachMigration = new int[listedMigrations.Count][];
        var leavesSoFar = new SortedSet<int>();
        for (var index = 0; index < listedMigrations.Count; index++)
        {
            var parents = FindNamedParents(listedMigrations[index]) ?? leavesSoFar.ToArray();
            parentsOfEachMigration[index] = parents;

            // The parents now have a child, and this migration has no child yet.
            leavesSoFar.ExceptWith(parents);
            leavesSoFar.Add(index);
        }

        return parentsOfEachMigration;
    }

    /// <summary>Returns the indexes of the parents that a migration names, or null if the migration has no such comment.</summary>
    private int[]? FindNamedParents(Migration child)
    {
        var parentVersions = child.Directives.Parents;
        if (parentVersions is null)
        {
            return null;
        }

        var indexes = new List<int>();
        foreach (var parentVersion in parentVersions.Distinct())
        {
            if (!indexByVersion.TryGetValue(parentVersion, out var parentIndex))
            {
                throw new WrapperException(
                    ExitCode.InvalidMigrations,
                    $"{child.Path} names the unknown parent {parentVersion} ({child.Version} -> {parentVersion}).",
                    "Restore that migration, or correct the list of parents."
                );
            }

            indexes.Add(parentIndex);
        }

        return indexes.ToArray();
    }
}
