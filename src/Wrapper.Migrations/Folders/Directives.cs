namespace Wrapper.Migrations.Folders;

/// <summary>
/// What the directives of a migration say. A directive is a comment at the top of the file that gives dbwrap an instruction, such as
/// <c>-- dbwrap: breaking</c>. The description of each property begins with the directive that sets the property.
/// </summary>
public sealed record Directives
{
    /// <summary>The values for a file that has no directives.</summary>
    public static Directives None { get; } = new();

    /// <summary>
    /// <c>parents 3, 4</c>: the versions that must run before this migration. Null means that the migration depends on all migrations
    /// before it.
    /// </summary>
    public IReadOnlyList<string>? Parents { get; init; }

    /// <summary>
    /// <c>allow-drop</c>: the migration is allowed to drop or truncate a table that has rows. Otherwise dbwrap rolls it back.
    /// </summary>
    public bool AllowsDrop { get; init; }

    /// <summary>
    /// <c>breaking</c>: after this migration, older releases of the application (those without this file) must not start.
    /// </summary>
    public bool IsBreaking { get; init; }

    /// <summary><c>privileged</c>: the migration needs a superuser, which the application's login usually is not.</summary>
    public bool IsPrivileged { get; init; }

    /// <summary>
    /// <c>background</c>: the migration changes rows in batches while the application runs, and the application does not wait for it.
    /// </summary>
    public bool IsBackground { get; init; }

    /// <summary><c>requires-complete 7</c>: the versions of the background migrations that must finish before this migration.</summary>
    public IReadOnlyList<string> RequiredBackgroundVersions { get; init; } = [];
}
