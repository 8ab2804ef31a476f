namespace Wrapper.Migrations.Folders;

/// <summary>
/// What depends on what. A migration without <c>parents</c> depends on all that come before it in the format's order,
/// which is the same as depending on the leaves among them.
/// </summary>
public sealed class MigrationGraph
{
    private readonly IReadOnlyList<Migration> listed;
    private readonly Dictionary<string, int> positions;
    private readonly Lazy<int[][]> parents;

    public MigrationGraph(IReadOnlyList<Migration> migrations)
    {
        listed = migrations;
        parents = new Lazy<int[][]>(FindParents);
        positions = new Dictionary<string, int>(migrations.Count);
        foreach (var migration in migrations)
        {
            if (!positions.TryAdd(migration.Version, positions.Count))
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"Duplicate version {migration.Version}: both {Find(migration.Version)!.Path} and {migration.Path} have it.",
                    "Renumber the one that has not been applied anywhere."
                );
            }

            HasBranches |= migration.Directives.Parents is not null;
        }

        Order = HasBranches ? SortTopologically() : migrations;
    }

    /// <summary>Whether any migration names its parents.</summary>
    public bool HasBranches { get; }

    /// <summary>Parents first, and otherwise the format's order.</summary>
    public IReadOnlyList<Migration> Order { get; }

    private int[][] Parents => parents.Value;

    public Migration? Find(string version) => positions.TryGetValue(version, out var position) ? listed[position] : null;

    public IReadOnlyList<Migration> ParentsOf(Migration migration) =>
        [.. Parents[positions[migration.Version]].Select(parent => listed[parent])];

    /// <summary>The migrations on which no other depends.</summary>
    public IReadOnlyList<Migration> Leaves()
    {
        var inner = Parents.SelectMany(some => some).ToHashSet();
        return [.. listed.Where((migration, position) => !inner.Contains(position) && !migration.IsRepeatable)];
    }

    /// <summary>The versions of the given migrations and of all that they depend on.</summary>
    public HashSet<string> WithAncestors(params IEnumerable<Migration> migrations)
    {
        var versions = new HashSet<string>();
        var open = new Stack<int>(migrations.Select(migration => positions[migration.Version]));
        while (open.TryPop(out var position))
        {
            if (versions.Add(listed[position].Version))
            {
                Array.ForEach(Parents[position], open.Push);
            }
        }

        return versions;
    }

    private int[][] FindParents()
    {
        var all = new int[listed.Count][];
        var leaves = new SortedSet<int>();
        for (var position = 0; position < listed.Count; position++)
        {
            var migration = listed[position];
            all[position] = migration.Directives.Parents is { } named
                ? [.. named.Distinct().Select(parent => PositionOfParent(migration, parent))]
                : [.. leaves];
            leaves.ExceptWith(all[position]);
            leaves.Add(position);
        }

        return all;
    }

    private int PositionOfParent(Migration child, string parent) =>
        positions.TryGetValue(parent, out var position)
            ? position
            : throw new WrapperException(
                ExitCode.Unfit,
                $"{child.Path} names the unknown parent {parent} ({child.Version} -> {parent}).",
                "Restore that migration, or correct the list of parents."
            );

    /// <summary>A depth-first walk with its own stack, since a history can be deeper than the thread's.</summary>
    private List<Migration> SortTopologically()
    {
        var order = new List<Migration>(listed.Count);
        var (placed, entered, nextParent) = (new bool[listed.Count], new bool[listed.Count], new int[listed.Count]);
        var path = new List<int>();
        for (var root = 0; root < listed.Count; root++)
        {
            Enter(root);
            while (path is [.., var current])
            {
                if (nextParent[current] < Parents[current].Length)
                {
                    Enter(Parents[current][nextParent[current]++]);
                    continue;
                }

                path.RemoveAt(path.Count - 1);
                placed[current] = true;
                order.Add(listed[current]);
            }
        }

        return order;

        void Enter(int position)
        {
            if (placed[position])
            {
                return;
            }

            if (entered[position])
            {
                var cycle = path.Skip(path.IndexOf(position)).Append(position).Select(member => listed[member].Name);
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"The migrations depend on each other in a cycle: {string.Join(" -> ", cycle)}.",
                    "Correct their parents. One without `parents` depends on every lower version."
                );
            }

            entered[position] = true;
            path.Add(position);
        }
    }
}
