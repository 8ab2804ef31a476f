using Wrapper.Schemas.Replaying;

namespace Wrapper.Sqlite;

/// <param name="isInMemory">The path is a name in SQLite's memdb, for a scratch database.</param>
internal sealed class SqliteDatabase(string path, bool isInMemory = false) : IDatabase
{
    public const string FileVariable = "DBWRAP_SQLITE_FILE";

    public Engine Engine => SqliteEngine.Instance;

    public string? Url { get; init; }

    public string FilePath => path;

    public string Description => path;

    public string? Login => null;

    public IEnumerable<string> Secrets => [];

    public IReadOnlyList<string> Files => [path + "-wal", path + "-shm", path + "-journal", path];

    public IReadOnlyDictionary<string, string?> HelperEnvironment => Scratch?.Programs.Surround(Variables) ?? Variables;

    /// <summary>Set on a scratch file. In memory there are no programs, and what is attached is in memory too.</summary>
    internal (Confinement Programs, OtherFiles Sql)? Scratch { get; init; }

    /// <summary>Cleared once a batch has been lost, so that what succeeds before a failure stays.</summary>
    internal bool Batches { get; set; } = true;

    // Four slashes are an absolute path to every reader.
    private Dictionary<string, string?> Variables => new() { ["DATABASE_URL"] = $"sqlite:///{path}", [FileVariable] = path };

    public IConnection Connect(Access access, TimeSpan timeout, CancellationToken stop)
    {
        if (!isInMemory && !Directory.Exists(Path.GetDirectoryName(FilePath)))
        {
            throw new DatabaseException(Fault.UnknownDatabase, "its folder does not exist");
        }

        // A file that is not there yet reads as an empty database, and reading must not create it.
        var isAbsent = !isInMemory && access == Access.Read && !Path.Exists(FilePath);
        var handle = Handle.Open(isAbsent ? ":memory:" : FilePath, mayCreate: access == Access.Write || isInMemory, stop);
        try
        {
            return new SqliteSession(this, handle, access, isInMemory ? null : new LockFile(FilePath));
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
            Directory.CreateDirectory(Path.GetDirectoryName(FilePath)!);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new DatabaseException(Fault.Refused, error.Message, error);
        }
    }

    public SqlScript Parse(SourceText source) => Engine.Syntax.Split(Scratch?.Sql.Confine(Engine.Syntax.Split(source)) ?? source);
}
