namespace Wrapper.Migrations.Sql.Lexing;

/// <summary>
/// A token together with its text. Terms serve for short definitions that are held as strings, such as a column's default, so their
/// positions count characters and not bytes.
/// </summary>
/// <param name="Text">The token as it is written.</param>
public sealed record Term(TokenKind Kind, string Text, int Start, int End)
{
    /// <summary>Whether the term is a keyword or a name, with or without quotes.</summary>
    public bool IsName => Kind is TokenKind.Word or TokenKind.QuotedIdentifier;

    /// <summary>The text without the quotes of a name or a string.</summary>
    public string UnquotedText => Kind is TokenKind.QuotedIdentifier or TokenKind.Text ? SqlNames.Unquote(Text) : Text;
}
