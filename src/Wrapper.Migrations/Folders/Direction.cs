namespace Wrapper.Migrations.Folders;

/// <summary>Says whether a migration is applied or reverted.</summary>
public enum Direction
{
    /// <summary>The migration is applied.</summary>
    Up,

    /// <summary>The migration is reverted, by running its down file or its down section.</summary>
    Down,
}
