using System.Globalization;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Native;

/// <summary>
/// The parsed name of a migration file in dbwrap's own (native) format. <c>007_add_email.sql</c> has the number 7 and the kind
/// <see cref="NativeFileKind.Sql"/>.
/// </summary>
/// <remarks>
/// A migration folder can also contain other files, such as a README or a schema dump. Those files are ignored. But a misnamed migration
/// must not be ignored, because it would silently never run. So the parser throws for names such as <c>add_email.sql</c> or
/// <c>007-add-email.sql</c>.
/// </remarks>
internal sealed record NativeFileName(FolderEntry Entry, long Number, NativeFileKind Kind)
{
    private const UnixFileMode AnyExecutePermission = UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    /// <summary>
    /// The endings of notes and data files. These files are ignored even if they have a number, as in <c>007_notes.md</c>.
    /// </summary>
    private static readonly string[] DocumentEndings = [".md", ".txt", ".rst", ".adoc", ".csv", ".tsv", ".json", ".yaml", ".yml", ".toml"];

    /// <summary>The words that mark an unnumbered SQL file as a dump of the schema.</summary>
    private static readonly string[] SchemaDumpWords = ["schema", "structure", "dump", "squashed"];

    /// <summary>The verbs with which the names of migrations typically start.</summary>
    private static readonly string[] ChangeVerbs =
    [
        "add",
        "create",
        "drop",
        "alter",
        "update",
        "rename",
        "remove",
        "delete",
        "insert",
        "fix",
        "change",
        "migrate",
        "init",
    ];

    /// <summary>The number as text, without leading zeros.</summary>
    public string Version => Number.ToString(CultureInfo.InvariantCulture);

    /// <summary>Parses the names of the given entries, and leaves out the entries that are clearly not migrations.</summary>
    /// <exception cref="WrapperException">An entry looks like a migration, but its name or its permissions are wrong.</exception>
    public static List<NativeFileName> ParseAll(IEnumerable<FolderEntry> entries) =>
        entries.Select(Parse).OfType<NativeFileName>().ToList();

    /// <summary>
    /// Tells whether an entry is an SQL file that has no number and is not named like a schema dump, such as <c>views.sql</c>. The file
    /// does not run. Its author might have expected it to run, so dbwrap warns about it.
    /// </summary>
    public static bool IsUnexplainedSqlFile(FolderEntry entry) =>
        !entry.IsFolder && !entry.IsNumbered() && entry.HasEnding(".sql") && !IsNamedLikeSchemaDump(entry.Name);

    /// <returns>Null if the entry is clearly not a migration.</returns>
    private static NativeFileName? Parse(FolderEntry entry)
    {
        if (!entry.IsNumbered())
        {
            if (LooksLikeMigrationWithoutVersion(entry))
            {
                throw CreateMisnamedError(entry, "has no version in front");
            }

            return null;
        }

        if (entry.IsFolder)
        {
            throw CreateMisnamedError(entry, "is a folder with a version in front, in no layout that dbwrap knows");
        }

        var kind = GetKind(entry);

        // GetKind returns Executable for every unknown ending. So the file might also be a backup (1_a.sql.bak) or a note (1_a.md).
        if (kind == NativeFileKind.Executable)
        {
            // The name is checked before the permissions, because every file is executable in a folder that is mounted from Windows.
            if (entry.Name.Contains(".sql.", StringComparison.OrdinalIgnoreCase))
            {
                throw CreateMisnamedError(entry, "has another ending after .sql");
            }

            if (DocumentEndings.Any(ending => entry.HasEnding(ending)))
            {
                return null;
            }

            RequireExecutePermission(entry);
        }

        return new NativeFileName(entry, ParseNumber(entry), kind);
    }

    private static NativeFileKind GetKind(FolderEntry file)
    {
        if (file.HasEnding(".down.sql"))
        {
            return NativeFileKind.DownSql;
        }

        if (file.HasEnding(SquashScript.FileEnding))
        {
            return NativeFileKind.SquashScript;
        }

        if (file.HasEnding(".sql"))
        {
            return NativeFileKind.Sql;
        }

        return file.HasEnding(".py") ? NativeFileKind.Python : NativeFileKind.Executable;
    }

    private static long ParseNumber(FolderEntry file)
    {
        var digits = FileNames.GetLeadingDigits(file.Name);
        var isFollowedByUnderscore = file.Name.AsSpan(digits.Length).StartsWith('_');
        if (!isFollowedByUnderscore)
        {
            throw CreateMisnamedError(file, "has no underscore after its version");
        }

        if (!long.TryParse(digits, CultureInfo.InvariantCulture, out var number))
        {
            throw CreateMisnamedError(file, "has a version that does not fit into 64 bits");
        }

        return number;
    }

    private static void RequireExecutePermission(FolderEntry file)
    {
        // A broken symbolic link has no permissions. It gets a clearer error later, when the file is read.
        if (!File.Exists(file.Path))
        {
            return;
        }

        var isExecutable = (File.GetUnixFileMode(file.Path) & AnyExecutePermission) != UnixFileMode.None;
        if (isExecutable)
        {
            return;
        }

        var mightBelongToAnotherTool = file.IsCode() && !StartsWithShebang(file);
        var advice = mightBelongToAnotherTool
            ? "If it belongs to the application's own migrator, let dbwrap start that with --migrate-command. "
                + "A script migration begins with a #! line, and is executable."
            : "Correct its ending, run chmod +x on it, or move it out of the folder.";
        throw new WrapperException(
            ExitCode.InvalidMigrations,
            $"{file.Path} is named like a migration, but is neither .sql nor .py, nor executable.",
            advice
        );
    }

    private static bool StartsWithShebang(FolderEntry file) => TextFile.ReadBytes(file.Path).AsSpan().StartsWith("#!"u8);

    /// <summary>Tells whether an unnumbered entry is probably a migration, such as <c>add_email.sql</c> or <c>v2_fill.py</c>.</summary>
    private static bool LooksLikeMigrationWithoutVersion(FolderEntry entry)
    {
        if (entry.IsFolder)
        {
            return false;
        }

        if (entry.HasEnding(".sql"))
        {
            return IsNamedLikeChange(entry.Name) && !IsNamedLikeSchemaDump(entry.Name);
        }

        return entry.HasEnding(".py") && StartsLikeVersion(entry.Name);
    }

    /// <summary>Tells whether a name contains a digit or starts with a verb such as <c>add</c>.</summary>
    private static bool IsNamedLikeChange(string name)
    {
        var firstWord = SplitIntoWords(name)[0];
        return name.Any(char.IsAsciiDigit) || ChangeVerbs.Contains(firstWord);
    }

    private static bool IsNamedLikeSchemaDump(string name)
    {
        var hasDumpWord = SplitIntoWords(name).Any(word => SchemaDumpWords.Contains(word));
        return hasDumpWord && !StartsLikeVersion(name);
    }

    /// <summary>Tells whether a name starts with a digit after any spaces or letters V, as <c>V1_schema.sql</c> does.</summary>
    private static bool StartsLikeVersion(string name)
    {
        var rest = name.TrimStart(' ', 'v', 'V');
        return rest != "" && char.IsAsciiDigit(rest[0]);
    }

    private static string[] SplitIntoWords(string name) =>
        name.ToLowerInvariant().Split(['_', '-', '.', ' '], StringSplitOptions.RemoveEmptyEntries);

    private static WrapperException CreateMisnamedError(FolderEntry entry, string problem) =>
        new(
            ExitCode.InvalidMigrations,
            $"{entry.Path} looks like a migration, but {problem}.",
            "Name it like 001_create_users.sql, or move it out of the folder. For another tool's folder, try --format or --migrate-command."
        );
}
