namespace Wrapper.Migrations.Sql.Lexing;

/// <summary>
/// Cuts SQL into tokens by the lexical rules of one database engine. The lexer knows quotes and comments, but no keywords. It accepts any
/// bytes, never throws, and moves forward with every token. For example, <c>a.b = 'x' -- c</c> produces a word, a symbol, a word, a symbol,
/// a string and a comment.
/// </summary>
/// <param name="end">The offset at which the lexer stops, as if the text ended there.</param>
public sealed class SqlLexer(byte[] text, LexicalRules rules, int end)
{
    /// <summary>What <see cref="ByteAt"/> returns beyond the end of the text.</summary>
    private const int NoByte = -1;

    public SqlLexer(byte[] text, LexicalRules rules)
        : this(text, rules, text.Length) { }

    /// <summary>The offset at which the search for the next token begins.</summary>
    public int Position { get; set; }

    /// <summary>Whether a backslash escapes the next character in every string. A script can turn this on, as old dumps do.</summary>
    public bool BackslashesEscape { get; set; }

    /// <summary>Reads the next token that is not a comment.</summary>
    public Token NextCode()
    {
        var token = Next();
        while (token.Kind == TokenKind.Comment)
        {
            token = Next();
        }

        return token;
    }

    /// <summary>Reads the next token, which might be a comment.</summary>
    public Token Next()
    {
        while (IsSpace(ByteAt(Position)))
        {
            Position++;
        }

        var start = Position;
        var kind = start < end ? ScanToken() : TokenKind.End;
        return new Token(kind, start, Position);
    }

    public bool IsSymbol(Token token, char symbol) => token.Kind == TokenKind.Symbol && text[token.Start] == symbol;

    private static bool IsSpace(int value) => value is ' ' or (>= '\t' and <= '\r');

    /// <summary>Every byte of a character beyond ASCII counts as a letter.</summary>
    private static bool IsLetter(int value) => value is (>= 'a' and <= 'z') or (>= 'A' and <= 'Z') or '_' or >= 0x80;

    private static bool IsDigit(int value) => value is >= '0' and <= '9';

    private static bool ContinuesWord(int value) => IsLetter(value) || IsDigit(value) || value == '$';

    private int ByteAt(int offset) => offset < end ? text[offset] : NoByte;

    private bool IsPairAt(int offset, char first, char second) => ByteAt(offset) == first && ByteAt(offset + 1) == second;

    /// <summary>Moves past one token. Each <c>Scan…</c> method that this method calls begins after the token's opening bytes.</summary>
    private TokenKind ScanToken()
    {
        var first = ByteAt(Position);
        var second = ByteAt(Position + 1);
        Position++;
        switch (first)
        {
            case '-' when second == '-':
                Position = FindLineEnd(Position);
                return TokenKind.Comment;
            case '/' when second == '*':
                Position++;
                return ScanBlockComment();
            case '\'':
                return BackslashesEscape ? ScanEscapeString() : ScanQuoted('\'', TokenKind.Text);
            case 'e' or 'E' when second == '\'' && rules.HasEscapeStrings:
                Position++;
                return ScanEscapeString();
            case 'u' or 'U' when rules.HasUnicodeEscapedNames && IsPairAt(Position, '&', '"'):
                Position += 2;
                return ScanQuoted('"', TokenKind.QuotedIdentifier);
            case '"':
                return ScanQuoted('"', TokenKind.QuotedIdentifier);
            case '`' when rules.HasBacktickNames:
                return ScanQuoted('`', TokenKind.QuotedIdentifier);
            case '[' when rules.HasBracketNames:
                return TrySkipPast("]"u8) ? TokenKind.QuotedIdentifier : TokenKind.Unterminated;
            case '$' when rules.HasDollarQuotes:
                return ScanDollarQuoted();
            default:
                return ScanUnquoted(first);
        }
    }

    private TokenKind ScanUnquoted(int first)
    {
        if (IsLetter(first))
        {
            while (ContinuesWord(ByteAt(Position)))
            {
                Position++;
            }

            return TokenKind.Word;
        }

        if (IsDigit(first))
        {
            while (IsDigit(ByteAt(Position)))
            {
                Position++;
            }

            return TokenKind.Number;
        }

        return TokenKind.Symbol;
    }

    private TokenKind ScanBlockComment()
    {
        if (!rules.NestsComments)
        {
            TrySkipPast("*/"u8);
            return TokenKind.Comment;
        }

        var depth = 1;
        while (depth > 0 && Position < end)
        {
            if (IsPairAt(Position, '/', '*'))
            {
                depth++;
                Position += 2;
            }
            else if (IsPairAt(Position, '*', '/'))
            {
                depth--;
                Position += 2;
            }
            else
            {
                Position++;
            }
        }

        return depth == 0 ? TokenKind.Comment : TokenKind.Unterminated;
    }

    /// <summary>Moves past a string or a name in which a doubled quote represents the quote itself.</summary>
    private TokenKind ScanQuoted(char quote, TokenKind kind)
    {
        while (TrySkipPast([(byte)quote]))
        {
            var isDoubledQuote = ByteAt(Position) == quote;
            if (!isDoubledQuote)
            {
                return kind;
            }

            Position++;
        }

        return TokenKind.Unterminated;
    }

    /// <summary>Moves past a string in which both <c>\'</c> and <c>''</c> represent a quote.</summary>
    private TokenKind ScanEscapeString()
    {
        while (true)
        {
            var distance = text.AsSpan(Position..end).IndexOfAny((byte)'\'', (byte)'\\');
            if (distance < 0)
            {
                Position = end;
                return TokenKind.Unterminated;
            }

            Position += distance + 1;

            // Position is now just after a backslash or a quote. A single quote that is not doubled closes the string.
            var escapesNextByte = text[Position - 1] == '\\' || ByteAt(Position) == '\'';
            if (escapesNextByte)
            {
                Position = Math.Min(Position + 1, end);
            }
            else if (!TrySkipToContinuation())
            {
                return TokenKind.Text;
            }
        }
    }

    /// <summary>
    /// Moves past the opening quote of a string that continues the previous string. In SQL, <c>E'a'</c> with <c>'b'</c> on the next line is
    /// one string, so a backslash escapes in the second half too. Only white space and line comments can appear between the halves.
    /// </summary>
    private bool TrySkipToContinuation()
    {
        var offset = Position;
        var hasLineBreak = false;
        while (IsSpace(ByteAt(offset)) || IsPairAt(offset, '-', '-'))
        {
            if (ByteAt(offset) is '\n' or '\r')
            {
                hasLineBreak = true;
            }

            offset = ByteAt(offset) == '-' ? FindLineEnd(offset) : offset + 1;
        }

        if (!hasLineBreak || ByteAt(offset) != '\'')
        {
            return false;
        }

        Position = offset + 1;
        return true;
    }

    /// <summary>Moves past <c>$tag$text$tag$</c>. A dollar sign that opens no tag, as in <c>$1</c>, is a symbol.</summary>
    private TokenKind ScanDollarQuoted()
    {
        // A tag has letters and digits, but cannot begin with a digit.
        var closingDollar = Position;
        while (IsLetter(ByteAt(closingDollar)) || (closingDollar > Position && IsDigit(ByteAt(closingDollar))))
        {
            closingDollar++;
        }

        if (ByteAt(closingDollar) != '$')
        {
            return TokenKind.Symbol;
        }

        var tag = text.AsSpan((Position - 1)..(closingDollar + 1));
        Position = closingDollar + 1;
        return TrySkipPast(tag) ? TokenKind.Text : TokenKind.Unterminated;
    }

    private int FindLineEnd(int offset)
    {
        var remaining = text.AsSpan(offset..end);
        var distance = rules.EndsLinesAtCarriageReturn ? remaining.IndexOfAny((byte)'\n', (byte)'\r') : remaining.IndexOf((byte)'\n');
        return distance < 0 ? end : offset + distance;
    }

    /// <summary>Moves past the next occurrence of some bytes. If there is none, moves to the end and returns false.</summary>
    private bool TrySkipPast(ReadOnlySpan<byte> closingBytes)
    {
        var distance = text.AsSpan(Position..end).IndexOf(closingBytes);
        Position = distance < 0 ? end : Position + distance + closingBytes.Length;
        return distance >= 0;
    }
}
