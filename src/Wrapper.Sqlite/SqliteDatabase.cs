using Wrapper.Schemas.Replaying;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Locking;
using Wrapper.Sqlite.Scratch;
using Wrapper.Sqlite.Sessions;

namespace Wrapper.Sqlite;

/// <param name="isInMemory">The path is a name in SQLite's memdb, for a scratch database.</param>
internal sealed class SqliteDatabase(string path, bool isInMemory = false) : IDatabase
{
    public Engine Engine => SqliteEngine.Instance;

    public string? Url { get; init; }

    public UriParameters Parameters { get; init; } = UriParameters.None;

    public string FilePath => path;

    public string Description => path;

    public IReadOnlyList<string> Files => [path + "-wal", path + "-shm", path + "-journal", path];

    public IReadOnlyDictionary<string, string?> HelperEnvironment => Scratch?.Programs.Surround(Variables) ?? Variables;

    /// <summary>Set on a scratch file. In memory there are no programs, and what is attached is in memory too.</summary>
    internal (ScratchIsolation Programs, ScratchFileIsolation Sql)? Scratch { get; init; }

    internal DeferralPolicy DeferralPolicy { get; } = new();

    // Four slashes are an absolute path to every reader.
    private Dictionary<string, string?> Variables =>
        new()
        {
            ["DATABASE_URL"] = $"sqlite:///{path}",
            [SqlitePath.FileVariable] = path,
            ["SQLITE_TMPDIR"] = TemporaryFolder.IsMissing ? Folder : Environment.GetEnvironmentVariable("SQLITE_TMPDIR"),
        };

    private string Folder => Path.GetDirectoryName(path) ?? path;

    public IConnection Connect(ConnectRequest request, CancellationToken stop)
    {
        var isWritable = request.Access == DatabaseAccess.Write;
        var handle =
            isInMemory ? SqliteHandle.Open(Engine, path, mayCreate: true, stop)
            : !Directory.Exists(Folder) ? throw new DatabaseException(DatabaseErrorKind.UnknownDatabase, "its folder does not exist")
            : isWritable ? OpenToWrite(stop)
            : OpenToRead(stop);
        try
        {
            return new SqliteDatabaseConnection(this, handle, isWritable, isInMemory ? null : new LockFile(FilePath));
        }
        catch
        {
            handle.Dispose();
            throw;
        }
    }

    public void Create(CancellationToken stop)
    {
        try
        {
            Directory.CreateDirectory(Folder);
            if (Parameters is { MayCreate: false, WriteBan: null })
            {
                SqliteHandle.Open(Engine, Parameters.NameOf(path, immutable: false), mayCreate: true, stop).Dispose();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new DatabaseException(DatabaseErrorKind.LoginRefused, error.Message, error);
        }
    }

    public SqlScript Parse(SourceText source) => Engine.Syntax.Split(Scratch?.Sql.Confine(Engine.Syntax.Split(source)) ?? source);

    private SqliteHandle OpenToRead(CancellationToken stop)
    {
        // A file that is not there yet reads as an empty database, and reading must not create it.
        var name = Path.Exists(path) ? Parameters.NameOf(path, Parameters.IsImmutable) : ":memory:";
        var handle = SqliteHandle.Open(Engine, name, mayCreate: false, stop);
        if (Parameters.IsImmutable || !handle.IsReadOnly || !IsIdleWalFile())
        {
            return handle;
        }

        // A reader that may not write the file would create the log's files and could not remove them, which locks the owner out.
        handle.Dispose();
        return SqliteHandle.Open(Engine, Parameters.NameOf(path, immutable: true), mayCreate: false, stop);
    }

    /// <summary>In WAL mode, with nobody connected: all is in the file itself.</summary>
    private bool IsIdleWalFile()
    {
        const int VersionOffset = 18;
        if (Path.Exists(OpenFileFinder.Resolve(path) + "-wal"))
        {
            return false;
        }

        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        file.Position = VersionOffset;
        return file.ReadByte() == 2;
    }

    private SqliteHandle OpenToWrite(CancellationToken stop)
    {
        if (Parameters.WriteBan is { } ban)
        {
            throw new DatabaseException(DatabaseErrorKind.LoginRefused, $"its URL says {ban}, and there is something to write")
            {
                Notes = [$"To migrate it all the same, pass --migration-url sqlite:{path}"],
            };
        }

        if (!Parameters.MayCreate && !Path.Exists(path))
        {
            throw new DatabaseException(DatabaseErrorKind.UnknownDatabase, "it does not exist, and its URL says mode=rw");
        }

        var handle = SqliteHandle.Open(Engine, Parameters.NameOf(path, immutable: false), Parameters.MayCreate, stop);
        TemporaryFolder.Provide(handle, Folder);
        return handle;
    }
}
