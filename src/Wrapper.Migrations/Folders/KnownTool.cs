namespace Wrapper.Migrations.Folders;

/// <summary>
/// A migration tool that dbwrap recognises, such as Alembic or Rails. dbwrap cannot apply this tool's migration files itself. So when
/// dbwrap finds the tool's folder or table, it refuses to migrate. The error explains how dbwrap can start the tool instead.
/// </summary>
/// <param name="Name">The tool's name, as messages show it.</param>
/// <param name="MigrateCommand">The shell command with which the tool applies its migrations.</param>
/// <param name="CheckCommand">A shell command that succeeds only if no migration is pending, or null if no such command is known.</param>
public sealed record KnownTool(string Name, string MigrateCommand, string? CheckCommand)
{
    /// <summary>
    /// Patterns that identify the tool's folder. One matching pattern is enough. In a name, <c>*</c> matches any text, and <c>#</c> matches
    /// any text that begins with a digit. A pattern has one of five forms:
    /// <list type="bullet">
    /// <item><c>atlas.sum</c>: the folder has an entry with this name.</item>
    /// <item><c>env.py&amp;versions</c>: the folder has an entry for each of the names.</item>
    /// <item><c>#.rb:ActiveRecord</c>: most migration files have a name like <c>#.rb</c>, and contain <c>ActiveRecord</c> near their
    /// start.</item>
    /// <item><c>#/snapshot.json</c>: a subfolder whose name begins with a digit has this file.</item>
    /// <item><c>/supabase/migrations</c>: the folder's own path ends with this text.</item>
    /// </list>
    /// </summary>
    public string[] FolderPatterns { get; init; } = [];

    /// <summary>
    /// The names of the tables in which the tool records its migrations. Each has the form <c>NAME</c> or <c>SCHEMA.NAME</c>. If several
    /// tools use the same name, the form <c>NAME:LAST_COLUMN</c> distinguishes them by the table's last column.
    /// </summary>
    public string[] TablePatterns { get; init; } = [];

    /// <summary>Whether dbwrap's tests run the two commands with the real tool.</summary>
    public bool IsTested { get; init; }

    /// <summary>Whether the tool's files are ordinary SQL, so that the user could also switch from the tool to dbwrap.</summary>
    public bool IsPlainSql { get; init; }

    /// <summary>
    /// Whether the check command creates the tool's table if the table is missing. On a new database, a waiting service that runs such
    /// a command would race with the service that migrates.
    /// </summary>
    public bool CheckCreatesTable { get; init; }

    /// <summary>
    /// The advice for an error message. It shows the flags that make dbwrap start this tool. In the text, a "role" is one service of the
    /// application, such as a worker.
    /// </summary>
    public string Advice
    {
        get
        {
            var untestedNote = IsTested ? "" : " (these commands are untested)";
            var howToMigrate = $"Let dbwrap start {Name}{untestedNote}: --migrate-command {QuoteForShell(MigrateCommand)}";
            if (CheckCommand is null)
            {
                return $"{howToMigrate}\n  No --check-command is known for it, so roles that do not migrate need --no-schema-wait.";
            }

            var checkFlag = $"--check-command {QuoteForShell(CheckCommand)}";
            if (CheckCreatesTable)
            {
                return $"{howToMigrate}\n  Once it has run on a database, other roles can wait with {checkFlag}";
            }

            return $"{howToMigrate} {checkFlag}";
        }
    }

    /// <summary>Creates the error which says that a folder belongs to this tool.</summary>
    /// <param name="evidence">What shows that the folder is this tool's, such as "the table alembic_version".</param>
    /// <param name="furtherAdvice">Text that is appended to <see cref="Advice"/>, such as another solution.</param>
    public WrapperException CreateRefusal(string folderPath, string evidence, string furtherAdvice = "")
    {
        return new WrapperException(
            ExitCode.InvalidMigrations,
            $"{folderPath} is a folder of {Name}'s, going by {evidence}. dbwrap does not keep that tool's history, and ran nothing.",
            Advice + furtherAdvice
        );
    }

    /// <summary>Quotes a command, so that the user can paste it into a shell as one argument.</summary>
    private static string QuoteForShell(string command)
    {
        if (!command.Contains('\''))
        {
            return $"'{command}'";
        }

        var escapedCommand = command.Replace("\"", "\\\"").Replace("$", "\\$");
        return $"\"{escapedCommand}\"";
    }
}
