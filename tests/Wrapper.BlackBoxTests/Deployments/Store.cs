namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>A way into a store. SQLite has neither logins nor schemas.</summary>
public sealed record Route(string Login)
{
    public string? Schema { get; init; }

    /// <summary>Whether the schema is given as libpq's <c>options</c>, and not as <c>schema</c>.</summary>
    public bool AsOption { get; init; }

    public bool ToOtherDatabase { get; init; }
}

/// <summary>A row that a migration left.</summary>
/// <param name="Place">The schema of its table.</param>
public sealed record Mark(string Place, string Name);

/// <summary>A database and a second one to go astray in. Many sequences use them in turn, since that is cheaper than new ones.</summary>
public abstract class Store : IDisposable
{
    public const string DefaultPlace = "public";

    protected const string HazardColumns = "(fails integer, stalls integer)";

    // In memory where that is possible, since SQLite waits for the disk at each commit.
    public string Folder { get; } =
        Directory.CreateDirectory(Path.Join(Directory.Exists("/dev/shm") ? "/dev/shm" : Path.GetTempPath(), $"dbwrap-{Guid.NewGuid():N}"))
            .FullName;

    public abstract string Hazards { get; }

    /// <summary>A statement that never ends if the clause finds a row.</summary>
    public abstract string Stall(string fromClause);

    public abstract bool IsStalled(Child migrator);

    /// <summary>Returns once the work of a stalled migrator that has ended is gone.</summary>
    public virtual void ClearStall() { }

    public abstract string Url(Route route);

    /// <summary>The command of the engine's own client, which takes a query as its last word.</summary>
    public abstract string[] Client(Route route);

    public abstract void Execute(string sql);

    public abstract List<string> Rows(string sql);

    /// <summary>The tables of this name in all schemas, as SQL spells them.</summary>
    public abstract List<string> Tables(string name);

    /// <returns>What restores it.</returns>
    public abstract Action Backup();

    public virtual void Reset()
    {
        Directory.Delete(Folder, recursive: true);
        Directory.CreateDirectory(Folder);
    }

    public List<Mark> Marks() =>
        [
            .. from table in Tables("marks").Concat(Tables("neighbour_marks"))
            from name in Rows($"SELECT mark FROM {table} ORDER BY 1")
            select new Mark(PlaceOf(table), name),
        ];

    public virtual void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected virtual string PlaceOf(string table) => DefaultPlace;
}
