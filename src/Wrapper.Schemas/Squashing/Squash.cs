namespace Wrapper.Schemas.Squashing;

/// <summary>
/// The result of a <see cref="Squasher"/>: one script that replaces many old migrations. The script has been verified to produce the same
/// database as those migrations. The script exists only in memory. <c>dbwrap squash</c> writes it into the migration folder afterwards.
/// </summary>
/// <param name="Script">The text of the script, and the path that it will have.</param>
/// <param name="ReplacedMigrations">The migrations that the script replaces.</param>
/// <param name="RowCount">The number of rows that the script inserts into the user's tables.</param>
/// <param name="ColumnsLeftToDefaults">The columns for which each new database generates its own values, such as random tokens.</param>
/// <param name="CanMovePrograms">
/// Whether the files of shell, Python and other program migrations can be moved into the archive folder. This is true if they produced the
/// same result when they ran from another folder.
/// </param>
public sealed record Squash(
    SourceText Script,
    IReadOnlyList<Migration> ReplacedMigrations,
    long RowCount,
    IReadOnlyList<string> ColumnsLeftToDefaults,
    bool CanMovePrograms
);
