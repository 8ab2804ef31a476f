namespace Wrapper.Migrations.Planning;

/// <summary>
/// The state of a migration, as <c>dbwrap status</c> and <c>dbwrap graph</c> print it. <see cref="MigrationStatus.Label"/> prints the
/// member's name, so renaming a member would change the output.
/// </summary>
public enum MigrationState
{
    Applied,
    Pending,

    /// <summary>The migration is pending, and the last attempt to apply it failed.</summary>
    Failed,

    /// <summary>The migration was begun and did not finish, so some of its statements might be committed.</summary>
    HalfRun,

    /// <summary>The migration is applied, but its file has been edited since.</summary>
    Changed,

    /// <summary>The migration is applied, but the folder has no file for it.</summary>
    Unknown,

    /// <summary>The migration runs in batches while the application is up, and it has not finished.</summary>
    Background,
}
