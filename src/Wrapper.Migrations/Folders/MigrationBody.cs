namespace Wrapper.Migrations.Folders;

/// <summary>
/// The code that applies or reverts one <see cref="Migration"/>. It is a <see cref="SqlBody"/>, a <see cref="PythonBody"/> or an
/// <see cref="ExecutableBody"/>.
/// </summary>
public abstract record MigrationBody
{
    /// <summary>
    /// Whether this is a down file (which reverts a migration) with the comment <c>-- dbwrap: allow-drop</c>, which allows it to drop a
    /// table that has rows. For an up file, the same comment is in <see cref="Migration.Directives"/>.
    /// </summary>
    public bool AllowsDrop { get; init; }
}
