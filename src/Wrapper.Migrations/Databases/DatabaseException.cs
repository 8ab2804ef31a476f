using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// An error from a database. The code of each database engine turns the exceptions of its driver into this type, so callers know no
/// driver.
/// </summary>
public sealed class DatabaseException(DatabaseErrorKind kind, string message, Exception? cause = null) : Exception(message, cause)
{
    public DatabaseErrorKind Kind { get; } = kind;

    /// <summary>The position of the error in the migration's text, in bytes. It is null if one of dbwrap's own queries failed.</summary>
    public int? Offset { get; init; }

    /// <summary>
    /// The text that <see cref="Offset"/> refers to, if the error is in a piece of a large file that is read piece by piece. It is
    /// null if the offset refers to the script that was running.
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
