namespace Wrapper.Migrations.Databases;

/// <summary>Sorts the errors of all database engines by what the caller can do about them.</summary>
public enum DatabaseErrorKind
{
    /// <summary>The statement is wrong, or it is wrong for this data.</summary>
    InvalidStatement,

    /// <summary>The server is down, starting or full, or the connection broke. Connect again.</summary>
    Unreachable,

    /// <summary>The server refused the login or TLS, or the database file cannot be used. Waiting is unlikely to help.</summary>
    LoginRefused,

    /// <summary>The server answers, but it has no database of that name.</summary>
    UnknownDatabase,

    /// <summary>Another session holds a lock that the statement needs. Roll back and try again.</summary>
    LockConflict,

    /// <summary>The statement cannot run inside a transaction.</summary>
    NeedsOwnTransaction,

    /// <summary>The statement uses something that the same transaction has made, and that must be committed first.</summary>
    NeedsEarlierCommit,

    /// <summary>The login lacks a privilege.</summary>
    PermissionDenied,

    /// <summary>
    /// The lock that keeps other migrators out, or an uncommitted change, was lost. Take the lock again, and read again which migrations
    /// are applied.
    /// </summary>
    StartOver,
}
