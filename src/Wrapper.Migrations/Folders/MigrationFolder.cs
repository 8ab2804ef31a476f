namespace Wrapper.Migrations.Folders;

/// <summary>A migration folder that has been read and found valid.</summary>
public sealed record MigrationFolder
{
    /// <param name="migrations">In the format's own order. <see cref="Migrations"/> moves each behind its parents.</param>
    public MigrationFolder(string path, MigrationFormat format, IReadOnlyList<Migration> migrations) =>
        (Path, Format, Graph, RunsOutOfOrder) = (path, format, new MigrationGraph(migrations), format.RunsOutOfOrder);

    public string Path { get; }

    public MigrationFormat Format { get; }

    public MigrationGraph Graph { get; }

    /// <summary>Whether a pending migration may run although a later one is applied.</summary>
    public bool RunsOutOfOrder { get; init; }

    /// <summary>Whether the folder lists a migration after one of a higher version, so that a run passes through that state.</summary>
    public bool StepsBack { get; init; }

    /// <summary>In the order in which they run.</summary>
    public IReadOnlyList<Migration> Migrations => Graph.Order;

    /// <summary>What a database with no history runs in place of the migrations that it covers.</summary>
    public SquashedBaseline? SquashedBaseline { get; init; }

    /// <summary>What is odd about the folder, and no reason to stop.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public SqlCallbacks Callbacks { get; init; } = new();

    /// <summary>The migration that a user means by a version or a name.</summary>
    public Migration? Find(string typed) =>
        Graph.Find(Format.CanonicalVersion(typed))
        ?? Migrations.FirstOrDefault(migration => migration.Name == typed || migration.Name == $"{typed}.sql")
        ?? (
            Format.TakesNumbersOfNames && Migrations.Where(migration => MigrationName.HasNumber(migration.Name, typed)).ToList() is [var only]
                ? only
                : null
        );

    public Migration Require(string typed) =>
        Find(typed)
        ?? throw new WrapperException(
            ExitCode.Usage,
            $"{Path} has no migration with the version '{typed}'.",
            "`dbwrap status` lists the versions."
        );
}

/// <summary>One script that gives the same result as all the migrations it covers.</summary>
public sealed record SquashedBaseline(Migration Script, IReadOnlyList<Migration> Covers);

/// <summary>SQL that a format runs around its migrations, whenever at least one is applied.</summary>
public sealed record SqlCallbacks
{
    public IReadOnlyList<SqlBody> BeforeAll { get; init; } = [];

    public IReadOnlyList<SqlBody> BeforeEach { get; init; } = [];

    public IReadOnlyList<SqlBody> AfterEach { get; init; } = [];

    public IReadOnlyList<SqlBody> AfterAll { get; init; } = [];

    public IReadOnlyList<SqlBody> AfterFailure { get; init; } = [];
}
