using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// An error from a database. The code of each database engine turns the exceptions of its driver into this type, so callers do not depend
/// on any driver.
/// </summary>
public sealed class DatabaseException(DatabaseErrorKind kind, string message, Exception? cause = null) : Exception(message, cause)
{
    public DatabaseErrorKind Kind { get; } = kind;

    /// <summary>The position of the error in the migration's text, in bytes. It is null if one of dbwrap's own queries failed.</summary>
    public int? Offset { get; init; }

    /// <summary>
    /// A very large file is read piece by piece. If the error is in such a piece, this is the piece, and <see cref="Offset"/> is a position
    /// in it. Otherwise this is null, and the offset is a position in the running script.
    /// </summary>
    public SourceText? StreamedPart { get; set; }

    /// <summary>Further lines for the message, such as the server's detail and hint, or advice to the user.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>Whether the server itself reported that it is not ready, as opposed to not answering at all.</summary>
    public bool IsReportedByServer { get; init; }

    /// <summary>Whether the error is temporary, so that the same statements might succeed on a new connection.</summary>
    public bool IsTransient => Kind is DatabaseErrorKind.Unreachable or DatabaseErrorKind.StartOver;

    /// <summary>The message, followed by each note on an indented line.</summary>
    public string MessageWithNotes => string.Join("\n  ", Notes.Prepend(Message));
}
