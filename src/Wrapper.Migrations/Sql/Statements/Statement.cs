namespace Wrapper.Migrations.Sql.Statements;

/// <summary>
/// The place of one statement in a script's text: the bytes from its first token up to, but not including, its semicolon.
/// <see cref="SqlScript.Analyze"/> describes what the statement does.
/// </summary>
/// <param name="CopyData">The rows that follow <c>COPY … FROM stdin</c> in the text. Null for any other statement.</param>
public sealed record Statement(int Start, int End, Range? CopyData = null)
{
    /// <summary>Whether an earlier statement has made the backslash an escape character in the strings of this statement.</summary>
    public bool BackslashesEscape { get; init; }

    public int Length => End - Start;
}
