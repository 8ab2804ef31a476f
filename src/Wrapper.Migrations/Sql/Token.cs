namespace Wrapper.Migrations.Sql;

public enum TokenKind
{
    End,

    /// <summary>A keyword or a bare identifier.</summary>
    Word,
    QuotedIdentifier,

    /// <summary>Any string form, dollar-quoted bodies included.</summary>
    Text,
    Number,
    Comment,

    /// <summary>One byte of punctuation or of an operator.</summary>
    Symbol,

    /// <summary>A string, identifier or comment that the file ends inside.</summary>
    Unterminated,
}

/// <summary>The bytes from <paramref name="Start"/> up to <paramref name="End"/>.</summary>
public readonly record struct Token(TokenKind Kind, int Start, int End);
