using Wrapper.Schemas.Replaying;
using Wrapper.Sqlite.Connecting;

namespace Wrapper.Sqlite.Scratch;

/// <summary>
/// Recognizes the application's real ("live") SQLite file in environment variables and in the source code of programs.
/// <para>
/// dbwrap sometimes replays migrations on a temporary scratch database. A migration that is a program, such as a shell script, could still
/// find the live file, and change it a second time. <see cref="ScratchIsolation"/> uses this class for two purposes. It redirects the
/// variables that point to the live file. It also refuses a program whose source code contains the file's path.
/// </para>
/// </summary>
/// <param name="livePath">The absolute path of the live file.</param>
internal sealed class SqliteLiveDatabaseDetector(string livePath) : ILiveDatabaseDetector
{
    /// <summary>The characters that can appear before or after a path in a shell script or in source code.</summary>
    private static readonly char[] WordSeparators = [' ', '\t', '"', '\'', '`', '=', ';', ',', '(', ')'];

    private readonly string realLivePath = SymbolicLinks.ResolveAll(livePath);

    /// <summary>
    /// Returns a new value for a variable, so that the variable points to the scratch database. A URL is replaced by a URL, and a path by a
    /// path. The result is null if the variable does not point to the live file.
    /// </summary>
    /// <param name="scratch">The environment variables that point to the scratch database.</param>
    public string? FindScratchValue(string name, string value, IReadOnlyDictionary<string, string?> scratch)
    {
        if (!LeadsToLiveFile(value))
        {
            return null;
        }

        return SqliteUrl.IsSqliteUrl(value) ? scratch["DATABASE_URL"] : scratch[SqliteAddress.FileVariable];
    }

    /// <summary>Whether a line of text seems to name the live file.</summary>
    public bool IsLiveDatabaseNamedIn(string line) => line.Split(WordSeparators).Any(MayNameLiveFile);

    private bool MayNameLiveFile(string word)
    {
        var liveFileName = Path.GetFileName(livePath);
        if (!word.Contains(liveFileName, StringComparison.Ordinal))
        {
            return false;
        }

        if (word == liveFileName)
        {
            // Code might join the folder to the name, as in os.path.join(folder, "app.db"). But a name without an extension, such as
            // "data", is more likely to be an ordinary word.
            return Path.HasExtension(word);
        }

        // The folder might come from a variable, as in "$DATA/app.db" or "{folder}/app.db".
        var hasVariableFolder = Path.GetFileName(word) == liveFileName && word.AsSpan().ContainsAny('$', '{');
        return LeadsToLiveFile(word) || hasVariableFolder;
    }

    private bool LeadsToLiveFile(string pathOrUrl)
    {
        try
        {
            var path = SqliteUrl.IsSqliteUrl(pathOrUrl) ? SqliteUrl.Parse(pathOrUrl).FilePath : pathOrUrl;
            if (!File.Exists(path))
            {
                return path == livePath;
            }

            var realPath = SymbolicLinks.ResolveAll(Path.GetFullPath(path));
            return realPath == realLivePath;
        }
        catch (WrapperException)
        {
            // The text is a URL that dbwrap refuses, such as the URL of a database in memory.
            return false;
        }
    }
}
