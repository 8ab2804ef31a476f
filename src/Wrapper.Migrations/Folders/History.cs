namespace Wrapper.Migrations.Folders;

/// <summary>
/// The parsed content of a history table (the table of applied migrations). This record has the same form for every migration tool. <see
/// cref="HistoryTable.ParseRows"/> creates it from the table's rows.
/// </summary>
/// <param name="Applied">The migrations that the table lists as applied, in no particular order.</param>
/// <param name="DirtyVersions">The versions that the table marks as begun or as failed. They might be partly applied.</param>
public sealed record History(IReadOnlyList<AppliedMigration> Applied, IReadOnlyList<string> DirtyVersions)
{
    /// <summary>The history of a database to which no migration has been applied.</summary>
    public static History Empty { get; } = new([], []);

    /// <summary>
    /// The text that the rows have in front of each file's name, such as DbUp's <c>MyApp.Scripts.</c>. It is null for the tools that
    /// store no such prefix.
    /// </summary>
    public string? FileNamePrefix { get; init; }
}
