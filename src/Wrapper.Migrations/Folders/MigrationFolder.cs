namespace Wrapper.Migrations.Folders;

/// <summary>
/// A folder of migrations that has been read and found valid. Its <see cref="MigrationFormat"/> defines the file conventions of one
/// migration tool. The record is immutable and knows nothing about any database, so one folder can serve many databases on many threads.
/// </summary>
public sealed record MigrationFolder
{
    /// <param name="migrations">The migrations in the format's usual order, which is normally the order of their versions.</param>
    /// <exception cref="WrapperException">Two migrations have the same version, or the dependencies between them are not valid.</exception>
    public MigrationFolder(string path, MigrationFormat format, IReadOnlyList<Migration> migrations)
    {
        Path = path;
        Format = format;
        Graph = new MigrationGraph(migrations);
        AllowsOutOfOrder = format.AllowsOutOfOrder;
    }

    /// <summary>The path of the folder, as the user wrote it.</summary>
    public string Path { get; }

    public MigrationFormat Format { get; }

    /// <summary>Finds migrations by their version, and knows which migration depends on which.</summary>
    public MigrationGraph Graph { get; }

    /// <summary>The migrations in the order in which they run. Each migration comes after all that it depends on.</summary>
    public IReadOnlyList<Migration> Migrations => Graph.RunOrder;

    /// <summary>
    /// Whether a pending migration is allowed to run although a migration with a higher version is applied. Some formats always allow
    /// this, and the others allow it with <c>--out-of-order</c>.
    /// </summary>
    public bool AllowsOutOfOrder { get; init; }

    /// <summary>
    /// Whether the folder's order differs from the order of the versions. A folder of the tool Drizzle can list version 5 before version 4.
    /// It is then normal that version 5 is applied while version 4 is still pending.
    /// </summary>
    public bool HasUnsortedVersions { get; init; }

    /// <summary>The script that an empty database runs in place of many old migrations, or null if the folder has none.</summary>
    public SquashedBaseline? SquashedBaseline { get; init; }

    /// <summary>Messages about things in the folder that are unusual, but are no reason to stop.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The folder's SQL files that run before and after the migrations.</summary>
    public SqlCallbacks Callbacks { get; init; } = new();

    /// <summary>
    /// Finds the migration that a user means, for example in <c>dbwrap down --to 7</c>. The user can give the version or the file's
    /// name. Returns null if no migration matches.
    /// </summary>
    public Migration? Find(string versionOrName)
    {
        var version = Format.NormalizeVersion(versionOrName);
        return Graph.Find(version) ?? FindByName(versionOrName) ?? FindByNumberInName(versionOrName);
    }

    /// <summary>Does the same as <see cref="Find"/>, but throws a usage error if no migration matches.</summary>
    public Migration GetByVersionOrName(string versionOrName)
    {
        var migration = Find(versionOrName);
        if (migration is null)
        {
            var problem = $"{Path} has no migration with the version '{versionOrName}'.";
            throw new WrapperException(ExitCode.Usage, problem, "`dbwrap status` lists the versions.");
        }

        return migration;
    }

    /// <summary>
    /// Lists the ordinary migrations that must wait until a background migration has finished. They are called its stopping points, and
    /// they name it in <c>-- dbwrap: requires-complete</c>. A background migration is one that runs while the application is running.
    /// </summary>
    internal IEnumerable<Migration> FindStoppingPoints(string backgroundVersion)
    {
        var ordinaryMigrations = Migrations.Where(migration => !migration.Directives.IsBackground);
        return ordinaryMigrations.Where(migration => migration.Directives.RequiredBackgroundVersions.Contains(backgroundVersion));
    }

    private Migration? FindByName(string name) =>
        Migrations.FirstOrDefault(migration => migration.Name == name || migration.Name == $"{name}.sql");

    /// <summary>
    /// Finds the only migration with this number in its file name. Returns null if the format does not allow such a lookup.
    /// </summary>
    private Migration? FindByNumberInName(string number)
    {
        if (!Format.AcceptsFileNumberAsVersion)
        {
            return null;
        }

        var matches = Migrations.Where(migration => MigrationName.HasNumber(migration.Name, number)).ToList();
        return matches.Count == 1 ? matches[0] : null;
    }
}
