namespace Wrapper.Migrations.Folders;

/// <summary>
/// A migration that is an executable file, such as a shell script. dbwrap runs the file as a child process, and the process connects to
/// the database by itself.
/// </summary>
/// <param name="Path">The path of the executable file.</param>
public sealed record ExecutableBody(string Path) : MigrationBody;
