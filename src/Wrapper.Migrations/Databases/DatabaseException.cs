using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Databases;

/// <summary>What a caller can do about a database error.</summary>
public enum DatabaseErrorKind
{
    /// <summary>The statement is wrong, or is wrong for this data.</summary>
    InvalidStatement,

    /// <summary>The server is down, starting or full, or the connection broke. Connect again.</summary>
    Unreachable,

    /// <summary>The login, TLS or the file itself was refused. Waiting is unlikely to help.</summary>
    LoginRefused,

    /// <summary>The server answers, and has no database of that name.</summary>
    UnknownDatabase,

    /// <summary>Another session is in the way. Roll back and try again.</summary>
    LockConflict,

    /// <summary>The statement cannot run inside a transaction.</summary>
    NeedsOwnTransaction,

    /// <summary>The statement uses something of its own transaction that must be committed first.</summary>
    NeedsEarlierCommit,

    /// <summary>The login lacks a privilege.</summary>
    PermissionDenied,

    /// <summary>The lock, or work that was not committed yet, is gone. Take the lock and read the history again.</summary>
    StartOver,
}

public sealed class DatabaseException(DatabaseErrorKind fault, string message, Exception? cause = null) : Exception(message, cause)
{
    public DatabaseErrorKind Kind { get; } = fault;

    /// <summary>The byte in the migration's text at which it failed, if it was a migration's statement that failed.</summary>
    public int? Offset { get; init; }

    /// <summary>The text that the offset is in, where that was a part which is read only as it runs.</summary>
    public SourceText? Part { get; set; }

    /// <summary>The server's detail and hint, or what the user can do.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>The server is there, and has said why it is not ready.</summary>
    public bool IsAnswer { get; init; }

    /// <summary>Nothing is wrong with the work itself, and a new connection may get it done.</summary>
    public bool IsTransient => Kind is DatabaseErrorKind.Unreachable or DatabaseErrorKind.StartOver;

    public string MessageWithNotes => string.Join("\n  ", Notes.Prepend(Message));
}
