using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// One migration in a folder. Each <see cref="MigrationFormat"/> turns the files of its tool into these records, so the rest of dbwrap
/// handles all tools alike. The record says nothing about a database, so it does not know whether the migration is applied.
/// </summary>
/// <param name="Version">Identifies the migration in the table of applied migrations. For <c>007_users.sql</c> it is "7".</param>
/// <param name="Name">The name of the migration's file or subfolder, which messages show.</param>
/// <param name="Path">The path of the migration's file.</param>
/// <param name="Checksum">
/// The SHA-256 of the file's text. dbwrap stores this checksum in its own log table, whichever tool the folder was written for.
/// </param>
/// <param name="LoadUp">
/// Loads the code that applies the migration. The function is called only when the code is needed, so dbwrap parses no file if no
/// migration is pending.
/// </param>
public sealed record Migration(string Version, string Name, string Path, string Checksum, Func<MigrationBody> LoadUp)
{
    /// <summary>Loads the code that reverts the migration. It is null if the migration cannot be reverted.</summary>
    public Func<MigrationBody>? LoadDown { get; init; }

    /// <summary>
    /// An alternative to <see cref="LoadUp"/> that saves memory for a very large SQL file. Most INSERT statements stay on the disk until
    /// they run. If the file cannot be loaded in that way, the property is null or the delegate returns null.
    /// </summary>
    public Func<SqlSyntax, SqlBody?>? LoadStreamed { get; init; }

    /// <summary>What the <c>-- dbwrap:</c> comments at the top of the file say.</summary>
    public Directives Directives { get; init; } = Directives.None;

    /// <summary>
    /// The checksum as another tool computes it for its own table, such as Flyway's CRC-32. It is null if the tool uses
    /// <see cref="Checksum"/>, or stores no checksums.
    /// </summary>
    public string? ToolChecksum { get; init; }

    /// <summary>
    /// Computes <see cref="ToolChecksum"/> for one database. Some checksums include the values of placeholders, and a value such as the
    /// schema's name depends on the database. The property is null for all other migrations.
    /// </summary>
    public Func<TableLocation, string>? ComputeToolChecksum { get; init; }

    /// <summary>Whether the migration runs after all other migrations, and runs again whenever its file changes.</summary>
    public bool IsRepeatable { get; init; }

    /// <summary>Whether this repeatable migration runs every time that dbwrap migrates, even if its file has not changed.</summary>
    public bool RunsOnEveryStart { get; init; }

    /// <summary>
    /// The name that the file has as an embedded .NET resource, without the program's namespace, such as <c>Users.Script0001.sql</c>.
    /// The migration tool DbUp records this name. It is null for all other tools.
    /// </summary>
    public string? ResourceName { get; init; }
}
