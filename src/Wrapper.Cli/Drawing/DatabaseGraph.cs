namespace Wrapper.Cli.Drawing;

/// <summary>
/// The data that <c>dbwrap graph</c> draws for one database: its migrations and their dependencies.
/// <see cref="TextDrawing"/>, <see cref="DotDrawing"/> and <see cref="MermaidDrawing"/> each turn a list of these graphs into text.
/// </summary>
/// <param name="Nodes">The migrations, in the order in which they run.</param>
internal sealed record DatabaseGraph(string DatabaseName, IReadOnlyList<GraphNode> Nodes)
{
    /// <summary>Builds the graph of a migration folder.</summary>
    /// <param name="statuses">
    /// The status of each migration, or an empty list if no database was read. The folder's migrations come first, in the folder's order.
    /// So a migration has the same index in the folder and in the graph. Applied migrations without a file come last, and have no parents.
    /// </param>
    public static DatabaseGraph Create(string databaseName, MigrationFolder folder, IReadOnlyList<MigrationStatus> statuses)
    {
        var indexByVersion = new Dictionary<string, int>();
        foreach (var (index, migration) in folder.Migrations.Index())
        {
            indexByVersion.Add(migration.Version, index);
        }

        var nodes = new List<GraphNode>();
        if (statuses.Count == 0)
        {
            foreach (var migration in folder.Migrations)
            {
                var parentIndexes = FindParentIndexes(migration.Version, folder, indexByVersion);
                nodes.Add(new GraphNode(migration.Version, migration.Name, parentIndexes));
            }
        }
        else
        {
            foreach (var status in statuses)
            {
                var parentIndexes = FindParentIndexes(status.Version, folder, indexByVersion);
                nodes.Add(new GraphNode(status.Version, status.Name, parentIndexes, ChooseStyle(status.State), status.Label));
            }
        }

        return new DatabaseGraph(databaseName, nodes);
    }

    private static int[] FindParentIndexes(string version, MigrationFolder folder, Dictionary<string, int> indexByVersion)
    {
        // A migration that has no file is not in the folder's dependency graph.
        var migration = folder.Graph.Find(version);
        if (migration is null)
        {
            return [];
        }

        var parents = folder.Graph.GetParents(migration);
        return [.. parents.Select(parent => indexByVersion[parent.Version])];
    }

    private static NodeStyle ChooseStyle(MigrationState state) =>
        state switch
        {
            // An unknown migration is applied in the database, but missing from the folder.
            MigrationState.Applied or MigrationState.Unknown => NodeStyle.Applied,

            // A half-run migration was interrupted after a part of it had been committed. A changed one was edited after it ran.
            MigrationState.Failed or MigrationState.HalfRun or MigrationState.Changed => NodeStyle.Failed,
            _ => NodeStyle.Pending,
        };
}
