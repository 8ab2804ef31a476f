namespace Wrapper.Migrations.Databases;

/// <summary>
/// An open connection to a database. It runs dbwrap's own queries, and its properties provide helper objects that use the same connection.
/// Only one thread uses a connection at a time.
/// </summary>
/// <remarks>Disposing a connection rolls back an open transaction and releases the migration lock.</remarks>
public interface IConnection : ISqlSession, IDisposable
{
    IDatabase Database { get; }

    /// <summary>Whether the connection has reached a replica, which might show a migration only some time after its commit.</summary>
    bool IsReplica { get; }

    /// <summary>Whether migrations can run on this connection. They cannot on a replica, or on a file that was opened to read.</summary>
    bool IsWritable { get; }

    /// <summary>The lock that lets only one process at a time migrate the database.</summary>
    IDatabaseLock Lock { get; }

    /// <summary>Finds and writes the tables in which dbwrap records migrations.</summary>
    IStateStore StateStore { get; }

    /// <summary>Answers questions about the database and its other users.</summary>
    IDatabaseCatalog Catalog { get; }

    /// <summary>Runs the SQL that users have written.</summary>
    IScriptRunner Scripts { get; }

    /// <summary>Supports migrations that are programs, such as Python files, and open a connection of their own.</summary>
    IProgramSessions Programs { get; }

    /// <summary>
    /// A waiting process checks the database repeatedly. This method decides whether to keep the connection open between checks.
    /// </summary>
    IdleConnectionPolicy ChooseIdlePolicy();
}

/// <summary>What a waiting process does with its connection between two checks of the database.</summary>
public enum IdleConnectionPolicy
{
    /// <summary>Keep the connection, because the server has room for it.</summary>
    KeepOpen,

    /// <summary>Close the connection. Connecting again costs almost nothing.</summary>
    Close,

    /// <summary>Close the connection and check less often, because every new login adds to the load of the server.</summary>
    CloseAndBackOff,
}
