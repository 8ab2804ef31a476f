using System.Text;
using Wrapper.Sqlite.Connecting;

namespace Wrapper.Sqlite.Scratch;

/// <summary>
/// Rewrites a migration for a scratch database, so that the migration changes no other file. A scratch database is a temporary database on
/// which dbwrap replays migrations. Two kinds of SQLite statement reach other files:
/// <list type="bullet">
/// <item><c>ATTACH 'archive.db' AS archive</c> is changed to attach a copy of <c>archive.db</c>.</item>
/// <item><c>VACUUM INTO 'backup.db'</c> is replaced with spaces.</item>
/// </list>
/// </summary>
/// <param name="scratchFolder">The folder for the copies. It is removed together with the scratch database.</param>
internal sealed class ScratchFileIsolation(Engine engine, string scratchFolder)
{
    /// <summary>How long the copy waits if another program has locked the original database.</summary>
    private static readonly TimeSpan CopyBusyTimeout = TimeSpan.FromSeconds(5);

    /// <summary>The path of each copy, by the path of the original. All migrations that attach one file get the same copy.</summary>
    private readonly Dictionary<string, string> copyPaths = [];

    /// <summary>Returns the text to run in place of the script, and copies the databases that the script attaches.</summary>
    public SourceText Rewrite(SqlScript script)
    {
        var bytes = script.Source.Bytes;

        // A replacement moves the text that follows it. Going backwards keeps the positions of the remaining statements valid.
        foreach (var statement in script.Statements.Reverse())
        {
            if (IsVacuumInto(script, statement))
            {
                bytes = BlankOut(bytes, statement);
            }
            else if (script.Read(statement).Is("ATTACH"))
            {
                bytes = RedirectAttach(bytes, script, statement);
            }
        }

        var isUnchanged = ReferenceEquals(bytes, script.Source.Bytes);
        return isUnchanged ? script.Source : new SourceText(script.Source.Path, bytes);
    }

    private static bool IsVacuumInto(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        if (!reader.TryRead("VACUUM"))
        {
            return false;
        }

        // A schema name can appear between the two words, as in VACUUM main INTO 'backup.db'.
        return reader.SkipPast("INTO");
    }

    /// <summary>Returns a copy of the text, with spaces in place of the statement.</summary>
    private static byte[] BlankOut(byte[] bytes, Statement statement)
    {
        var newBytes = bytes.ToArray();
        TextBlanking.BlankOut(newBytes, statement.Start, statement.End);
        return newBytes;
    }

    /// <summary>Returns the text with one change: <c>ATTACH [DATABASE] 'file' AS alias</c> gets the path of the file's copy.</summary>
    private byte[] RedirectAttach(byte[] bytes, SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        reader.TryRead("ATTACH");
        reader.TryRead("DATABASE");
        var nameToken = reader.Current;
        var quotedName = reader.CurrentText;
        reader.Advance();

        // SQLite accepts any expression as the name, such as 'archive' || '.db'. dbwrap can redirect only a single quoted name.
        var isQuoted = nameToken.Kind is TokenKind.Text or TokenKind.QuotedIdentifier;
        if (!isQuoted || !reader.Is("AS"))
        {
            // The attached file might be one that the real application uses (a "live" file), so the migration must not run.
            var message = script.Source.Describe(nameToken.Start, "there is no telling which file this attaches, and it may be a live one");
            throw new WrapperException(ExitCode.InvalidMigrations, message);
        }

        // Remove the surrounding quotes, and turn each doubled quote into a single one.
        var name = quotedName[1..^1].Replace("''", "'", StringComparison.Ordinal);
        var newName = IsMemoryOrTemporaryDatabase(name) ? name : GetOrCreateCopy(name);
        var newLiteral = Encoding.UTF8.GetBytes(script.Syntax.Literal(newName));
        return [.. bytes[..nameToken.Start], .. newLiteral, .. bytes[nameToken.End..]];
    }

    /// <summary>Whether the name means a database in memory or a temporary database. An empty name means a temporary database.</summary>
    private static bool IsMemoryOrTemporaryDatabase(string name)
    {
        if (IsUri(name))
        {
            return name.Contains(":memory:", StringComparison.Ordinal) || name.Contains("mode=memory", StringComparison.Ordinal);
        }

        return name is "" or ":memory:";
    }

    private static bool IsUri(string name) => name.StartsWith(UrlReader.FileScheme, StringComparison.Ordinal);

    /// <summary>Returns the path of a database's copy. If the original does not exist, <c>ATTACH</c> creates an empty file there.</summary>
    private string GetOrCreateCopy(string name)
    {
        var absolutePath = IsUri(name) ? SqliteUrl.Parse(name).FilePath : Path.GetFullPath(name);
        var originalPath = SymbolicLinks.ResolveAll(absolutePath);
        if (copyPaths.TryGetValue(originalPath, out var existingCopyPath))
        {
            return existingCopyPath;
        }

        var copyPath = Path.Join(scratchFolder, $"attached-{copyPaths.Count}.db");
        copyPaths.Add(originalPath, copyPath);
        if (File.Exists(originalPath))
        {
            using var original = SqliteHandle.Open(engine, originalPath, mayCreate: false, CancellationToken.None);
            original.SetBusyTimeout(CopyBusyTimeout);
            original.Execute("VACUUM INTO $1", copyPath);
        }

        return copyPath;
    }
}
