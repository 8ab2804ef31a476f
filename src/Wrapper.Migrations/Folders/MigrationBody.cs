namespace Wrapper.Migrations.Folders;

/// <summary>
/// The code that applies or reverts one <see cref="Migration"/>. It is a <see cref="SqlBody"/>, a <see cref="PythonBody"/> or an
/// <see cref="ExecutableBody"/>.
/// </summary>
public abstract record MigrationBody
{
    /// <summary>
    /// Whether a down file (which reverts a migration) has the comment <c>-- dbwrap: allow-drop</c>. That comment allows the file to drop a
    /// table that has rows. For an up file, use <see cref="Migration.Directives"/> instead.
    /// </summary>
    public bool AllowsDrop { get; init; }
}
