using Wrapper.Schemas.Replaying;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Locking;
using Wrapper.Sqlite.Scratch;
using Wrapper.Sqlite.Sessions;

namespace Wrapper.Sqlite;

/// <summary>
/// A SQLite database that dbwrap can connect to. It is either the application's file, or a scratch database: a temporary database on which
/// dbwrap replays migrations to see what they build. An instance has no open connection.
/// </summary>
/// <param name="path">The absolute path of the file. For a database in memory, this is the <c>file:</c> URI that names it.</param>
/// <param name="isInMemory">Whether this is a scratch database that lives in the memory of this process.</param>
internal sealed class SqliteDatabase(string path, UriParameters parameters, bool isInMemory = false) : IDatabase
{
    private readonly DatabaseFile file = new(SqliteEngine.Instance, path, parameters);

    public Engine Engine => SqliteEngine.Instance;

    public string? Url { get; init; }

    public string FilePath { get; } = path;

    public string Description => FilePath;

    /// <summary>The database file, and the files that SQLite creates beside it while the database is in use.</summary>
    public IReadOnlyList<string> Files => [FilePath + "-wal", FilePath + "-shm", FilePath + "-journal", FilePath];

    /// <summary>
    /// The environment variables that tell a helper program, such as a script migration, where this database is. A null value removes a
    /// variable.
    /// </summary>
    public IReadOnlyDictionary<string, string?> HelperEnvironment
    {
        get
        {
            var variables = BuildVariables();
            return ProgramIsolation is null ? variables : ProgramIsolation.GetEnvironmentChanges(variables);
        }
    }

    /// <summary>
    /// Changes the environment variables of a migration program, such as a shell script, so that the program cannot find the application's
    /// database. It is set only for a scratch database in a file, because no program can open a database in dbwrap's memory.
    /// </summary>
    internal ScratchIsolation? ProgramIsolation { get; init; }

    /// <summary>
    /// Rewrites SQL migrations so that <c>ATTACH</c> and <c>VACUUM INTO</c> change no other file. It is set only for a scratch database in
    /// a file, because whatever is attached to a database in memory is in memory too.
    /// </summary>
    internal ScratchFileIsolation? SqlIsolation { get; init; }

    /// <summary>
    /// Says whether several migrations are allowed to share one commit. All connections to this database use this instance.
    /// </summary>
    internal DeferralPolicy DeferralPolicy { get; } = new();

    public IConnection Connect(ConnectRequest request, CancellationToken stop)
    {
        var isWritable = request.Access == DatabaseAccess.Write;
        var handle = OpenHandle(isWritable, stop);
        try
        {
            var lockFile = isInMemory ? null : new LockFile(FilePath);
            return new SqliteDatabaseConnection(this, handle, isWritable, lockFile);
        }
        catch
        {
            handle.Dispose();
            throw;
        }
    }

    public void Create(CancellationToken stop) => file.Create(stop);

    /// <summary>Splits a migration into statements. For a scratch database in a file, the migration is rewritten first.</summary>
    public SqlScript Parse(SourceText source)
    {
        var script = Engine.Syntax.Split(source);
        if (SqlIsolation is null)
        {
            return script;
        }

        var isolatedSource = SqlIsolation.Rewrite(script);
        return Engine.Syntax.Split(isolatedSource);
    }

    private SqliteHandle OpenHandle(bool isWritable, CancellationToken stop)
    {
        if (isInMemory)
        {
            return SqliteHandle.Open(Engine, FilePath, mayCreate: true, stop);
        }

        return isWritable ? file.OpenForWriting(stop) : file.OpenForReading(stop);
    }

    /// <summary>Builds the environment variables that tell another program where this database is.</summary>
    private Dictionary<string, string?> BuildVariables()
    {
        // If no usual folder for temporary files is writable, the program's SQLite has to use the database's folder.
        var temporaryFolder = TemporaryFolder.HasUsableDefault() ? Environment.GetEnvironmentVariable("SQLITE_TMPDIR") : file.Folder;
        return new Dictionary<string, string?>
        {
            // The path begins with a slash, so the URL has four slashes. Every driver reads such a URL as an absolute path.
            ["DATABASE_URL"] = $"sqlite:///{FilePath}",
            [SqliteAddress.FileVariable] = FilePath,
            ["SQLITE_TMPDIR"] = temporaryFolder,
        };
    }
}
