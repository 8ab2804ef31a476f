namespace Wrapper.Migrations.Folders;

/// <summary>
/// The SQL files in a migration folder that are not migrations, but run at fixed points around the migrations. An example is Flyway's
/// <c>afterMigrate.sql</c>. The callbacks run only if there is at least one migration to apply.
/// </summary>
public sealed record SqlCallbacks
{
    /// <summary>The callbacks that run once, before the first pending migration.</summary>
    public IReadOnlyList<SqlBody> BeforeAll { get; init; } = [];

    /// <summary>The callbacks that run before each migration.</summary>
    public IReadOnlyList<SqlBody> BeforeEach { get; init; } = [];

    /// <summary>The callbacks that run after each migration that has succeeded.</summary>
    public IReadOnlyList<SqlBody> AfterEach { get; init; } = [];

    /// <summary>The callbacks that run once, after all pending migrations have succeeded.</summary>
    public IReadOnlyList<SqlBody> AfterAll { get; init; } = [];

    /// <summary>The callbacks that run after a migration has failed.</summary>
    public IReadOnlyList<SqlBody> AfterFailure { get; init; } = [];
}
