using System.Globalization;
using Wrapper.Formats.Layouts;

namespace Wrapper.Formats.Native;

internal enum NativeKind
{
    Sql,
    DownSql,
    Python,
    Executable,
    Squash,
}

/// <summary>A file that is named like <c>NNN_name.ext</c>.</summary>
internal sealed record NativeFileName(FolderEntry Entry, long Number, NativeKind Kind)
{
    private static readonly string[] NoteEndings = [".md", ".txt", ".rst", ".adoc", ".csv", ".tsv", ".json", ".yaml", ".yml", ".toml"];

    public string Version => Number.ToString(CultureInfo.InvariantCulture);

    /// <returns>Null for a file that is plainly no migration. One that may be a misnamed migration is refused.</returns>
    public static NativeFileName? Parse(FolderEntry entry)
    {
        var name = entry.Name;
        var digits = name.AsSpan().IndexOfAnyExceptInRange('0', '9') is var length and >= 0 ? length : name.Length;
        var isSql = EndsWith(name, ".sql");
        if (digits == 0)
        {
            var mayBeMigration = isSql ? !IsDump(name) && ReadsLikeChange(name) : StartsLikeVersion(name) && EndsWith(name, ".py");
            return !entry.IsFolder && mayBeMigration ? throw Misnamed(entry, "has no version in front") : null;
        }

        if (entry.IsFolder)
        {
            throw Misnamed(entry, "is a folder with a version in front, in no layout that dbwrap knows");
        }

        var kind =
            EndsWith(name, ".down.sql") ? NativeKind.DownSql
            : EndsWith(name, SquashScript.Ending) ? NativeKind.Squash
            : isSql ? NativeKind.Sql
            : EndsWith(name, ".py") ? NativeKind.Python
            : NativeKind.Executable;
        if (kind == NativeKind.Executable)
        {
            // Mounts from Windows make every file executable, so the mode alone proves nothing about these.
            if (name.Contains(".sql.", StringComparison.OrdinalIgnoreCase))
            {
                throw Misnamed(entry, "has another ending after .sql");
            }

            if (Array.Exists(NoteEndings, ending => EndsWith(name, ending)))
            {
                return null;
            }

            if (File.Exists(entry.Path) && (File.GetUnixFileMode(entry.Path) & (UnixFileMode)0b001_001_001) == 0)
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    $"{entry.Path} is named like a migration, but is neither .sql nor .py, nor executable.",
                    entry.IsCode() && !HasInterpreter(entry)
                        ? "If it belongs to the application's own migrator, let dbwrap start that with --migrate-command. "
                            + "A script migration begins with a #! line, and is executable."
                        : "Correct its ending, run chmod +x on it, or move it out of the folder."
                );
            }
        }

        if (digits == name.Length || name[digits] != '_')
        {
            throw Misnamed(entry, "has no underscore after its version");
        }

        return long.TryParse(name.AsSpan(0, digits), CultureInfo.InvariantCulture, out var number)
            ? new NativeFileName(entry, number, kind)
            : throw Misnamed(entry, "has a version that does not fit into 64 bits");
    }

    /// <summary>SQL without a version, of which the name does not tell whether it was meant to run.</summary>
    public static bool IsDoubtful(FolderEntry entry) =>
        !entry.IsFolder && !char.IsAsciiDigit(entry.Name[0]) && EndsWith(entry.Name, ".sql") && !IsDump(entry.Name);

    private static bool HasInterpreter(FolderEntry entry) => TextFile.ReadBytes(entry.Path) is [(byte)'#', (byte)'!', ..];

    private static bool StartsLikeVersion(string name) => name.TrimStart(' ', 'v', 'V') is [>= '0' and <= '9', ..];

    private static bool IsDump(string name) =>
        !StartsLikeVersion(name) && Array.Exists(Words(name), word => word is "schema" or "structure" or "dump" or "squashed");

    private static bool ReadsLikeChange(string name) =>
        name.Any(char.IsAsciiDigit)
        || Words(name)[0]
            is "add"
                or "create"
                or "drop"
                or "alter"
                or "update"
                or "rename"
                or "remove"
                or "delete"
                or "insert"
                or "fix"
                or "change"
                or "migrate"
                or "init";

    private static string[] Words(string name) =>
        name.ToLowerInvariant().Split(['_', '-', '.', ' '], StringSplitOptions.RemoveEmptyEntries);

    private static bool EndsWith(string name, string ending) => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase);

    private static WrapperException Misnamed(FolderEntry entry, string problem) =>
        new(
            ExitCode.Unfit,
            $"{entry.Path} looks like a migration, but {problem}.",
            "Name it like 001_create_users.sql, or move it out of the folder. For another tool's folder, try --format or --migrate-command."
        );
}
