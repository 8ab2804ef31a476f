using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Sqlite;

public sealed class SqliteDatabase : IDatabase
{
    private readonly bool isScratch;

    public SqliteDatabase(string url) => (Url, FilePath) = (url, SqlitePath.Resolve(url));

    private SqliteDatabase(string name, bool isScratch) => (FilePath, this.isScratch) = (name, isScratch);

    public SqlDialect Dialect => SqlDialect.Sqlite;

    public string? Url { get; }

    public string FilePath { get; }

    public string Description => FilePath;

    public string? Login => null;

    // Four slashes are an absolute path to every reader.
    public IReadOnlyDictionary<string, string> HelperEnvironment =>
        new Dictionary<string, string> { ["DATABASE_URL"] = $"sqlite:///{FilePath}", ["DBWRAP_SQLITE_FILE"] = FilePath };

    /// <summary>Cleared once a batch has been lost, so that what succeeds before a failure stays.</summary>
    internal bool Batches { get; set; } = true;

    public static bool Accepts(string url) => SqlitePath.Accepts(url);

    public static SqlScript Split(SourceText source) => SqliteSplitter.Split(source, Handle.IsComplete);

    /// <summary>A database in a file of its own, for migrations that are programs and could not reach one in memory.</summary>
    public static ScratchDatabase CreateScratchFile()
    {
        var folder = Directory.CreateTempSubdirectory("dbwrap-scratch-");
        return new ScratchDatabase(new SqliteDatabase(Path.Join(folder.FullName, "scratch.db"), isScratch: false), () =>
            folder.Delete(recursive: true)
        );
    }

    public IConnection Connect(Access access, TimeSpan timeout, CancellationToken stop)
    {
        if (!isScratch && !Directory.Exists(Path.GetDirectoryName(FilePath)))
        {
            throw new DatabaseException(Fault.UnknownDatabase, "its folder does not exist");
        }

        // A file that is not there yet reads as an empty database, and reading must not create it.
        var isAbsent = !isScratch && access == Access.Read && !Path.Exists(FilePath);
        var handle = Handle.Open(isAbsent ? ":memory:" : FilePath, mayCreate: access == Access.Write || isScratch, stop);
        try
        {
            return new SqliteSession(this, handle, access, isScratch ? null : new LockFile(FilePath));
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

    /// <summary>SQLite's memdb shares a database between the connections of a process for as long as one of them is open.</summary>
    public ScratchDatabase CreateScratch(CancellationToken stop)
    {
        var name = $"file:/dbwrap-{Random.Shared.NextInt64():x16}?vfs=memdb";
        return new ScratchDatabase(new SqliteDatabase(name, isScratch: true), Handle.Open(name, mayCreate: true, stop).Dispose);
    }

    public SqlScript Parse(SourceText source) => Split(source);
}
