namespace Wrapper.Migrations.Folders;

/// <summary>The kinds of migration for which <c>dbwrap new</c> can write a template.</summary>
public enum NewMigrationKind
{
    Sql,
    Python,

    /// <summary>A SQL migration that changes rows in batches while the application is running.</summary>
    Background,
}
