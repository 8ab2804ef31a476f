using Wrapper.Sqlite.Catalog;
using Wrapper.Sqlite.Connecting;
using Wrapper.Sqlite.Locking;
using Wrapper.Sqlite.Programs;
using Wrapper.Sqlite.Running;
using Wrapper.Sqlite.Sessions;
using Wrapper.Sqlite.State;

namespace Wrapper.Sqlite;

/// <summary>
/// An open connection to a SQLite database. This class only creates the parts that do the work, such as the migration lock and the script
/// runner. All parts use the same <see cref="SqliteHandle"/>.
/// </summary>
internal sealed class SqliteDatabaseConnection : IConnection
{
    // A caller that finds the file locked reports that and tries again, so SQLite itself waits only briefly. This timeout applies until the
    // connection has taken the migration lock.
    private static readonly TimeSpan BusyTimeoutWithoutLock = TimeSpan.FromMilliseconds(20);

    private readonly SqliteHandle handle;
    private readonly SqliteLock migrationLock;

    /// <param name="lockFile">The lock file, or null for a database in memory.</param>
    public SqliteDatabaseConnection(SqliteDatabase database, SqliteHandle handle, bool isWritable, LockFile? lockFile)
    {
        this.handle = handle;
        Database = database;
        IsWritable = isWritable;

        var session = new SqliteSession(handle, database.DeferralPolicy);
        migrationLock = new SqliteLock(session, lockFile);
        StateStore = new SqliteStateStore(session);
        Catalog = new SqliteCatalog(handle, database.FilePath);
        Scripts = new SqliteScriptRunner(session, Catalog, isWritable);

        handle.SetBusyTimeout(BusyTimeoutWithoutLock);
        if (isWritable)
        {
            // With foreign keys on, a migration that rebuilds a table would delete the rows of that table's child tables.
            handle.Execute("PRAGMA foreign_keys = OFF");
        }
        else
        {
            // Opening a file reads nothing from it. The second pragma reads the header, and so fails if the file is not a database.
            // A writable connection needs no such test, because it gets the same error when it takes the migration lock.
            handle.Execute(new Query("PRAGMA query_only = ON"), new Query("PRAGMA schema_version"));
        }
    }

    public Engine Engine => Database.Engine;

    public IDatabase Database { get; }

    public bool IsReplica => false;

    public bool IsWritable { get; }

    public IDatabaseLock Lock => migrationLock;

    public IStateStore StateStore { get; }

    public IDatabaseCatalog Catalog { get; }

    public IScriptRunner Scripts { get; }

    public IProgramSessions Programs { get; } = new SqliteProgramSessions();

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries) => handle.ReadAll(queries);

    /// <summary>
    /// Says that an idle connection should be closed. The caller checks repeatedly whether migrations have been applied, and is idle
    /// between the checks. The file might be created or replaced during the wait, and only a new connection would see the new file.
    /// </summary>
    public IdleConnectionPolicy ChooseIdlePolicy() => IdleConnectionPolicy.Close;

    public void Dispose()
    {
        handle.Dispose();
        migrationLock.Release();
    }
}
