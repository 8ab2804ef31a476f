namespace Wrapper.Migrations.Sql.Lexing;

/// <summary>The kinds of token that <see cref="SqlLexer"/> distinguishes.</summary>
public enum TokenKind
{
    /// <summary>There is no more text.</summary>
    End,

    /// <summary>A keyword, or a name without quotes.</summary>
    Word,

    /// <summary>A name in quotes, such as <c>"Order Items"</c>.</summary>
    QuotedIdentifier,

    /// <summary>A string in any form, including a dollar-quoted body of code.</summary>
    Text,

    /// <summary>A run of digits.</summary>
    Number,
    Comment,

    /// <summary>One byte of punctuation or of an operator.</summary>
    Symbol,

    /// <summary>A string, name or comment that is still open at the end of the text.</summary>
    Unterminated,
}

/// <summary>One token of SQL: the bytes from <paramref name="Start"/> up to, but not including, <paramref name="End"/>.</summary>
public readonly record struct Token(TokenKind Kind, int Start, int End);
