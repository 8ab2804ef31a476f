namespace Wrapper.Migrations.Folders;

/// <summary>
/// One migration that a database's history table lists as applied. The tables of different migration tools have different columns, so
/// every property except the version can be null.
/// </summary>
/// <param name="Version">The version, in the same spelling as <see cref="Migration.Version"/>.</param>
public sealed record AppliedMigration(string Version)
{
    /// <summary>The name that the migration's file had when it was applied.</summary>
    public string? Name { get; init; }

    /// <summary>The checksum that the file had when it was applied. Each migration tool has a different algorithm for it.</summary>
    public string? Checksum { get; init; }

    /// <summary>When the migration was applied, as the text from the table. The text is not parsed, because few commands need it.</summary>
    public string? AppliedAt { get; init; }

    /// <summary>How long the migration ran, in milliseconds.</summary>
    public long? DurationMs { get; init; }
}
