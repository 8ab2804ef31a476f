namespace Wrapper.Migrations.Sql.Lexing;

/// <summary>
/// A SQL token together with its text. Terms are used for short SQL that is stored in a string, such as a column's default. So
/// <paramref name="Start"/> and <paramref name="End"/> are character indexes in that string, and not byte offsets.
/// </summary>
/// <param name="Text">The token as it is written.</param>
public sealed record Term(TokenKind Kind, string Text, int Start, int End)
{
    /// <summary>Whether the term is a keyword or a name, with or without quotes.</summary>
    public bool IsName => Kind is TokenKind.Word or TokenKind.QuotedIdentifier;

    /// <summary>The text without the quotes of a name or a string.</summary>
    public string UnquotedText => Kind is TokenKind.QuotedIdentifier or TokenKind.Text ? SqlNames.Unquote(Text) : Text;
}
