using System.Text;

namespace Wrapper.Migrations.Sql;

/// <summary>Cuts SQL into tokens by the lexical rules of one engine. It never fails and always moves forward.</summary>
public sealed class SqlLexer(byte[] text, LexicalRules rules)
{
    public int Position { get; set; }

    /// <summary>In every string, as old dumps ask for.</summary>
    public bool BackslashesEscape { get; set; }

    /// <summary>The next token that is not a comment.</summary>
    public Token NextCode()
    {
        Token token;
        do
        {
            token = Next();
        } while (token.Kind == TokenKind.Comment);
        return token;
    }

    public Token Next()
    {
        while (IsSpace(At(Position)))
        {
            Position++;
        }

        var start = Position;
        var kind = start < text.Length ? Scan() : TokenKind.End;
        return new Token(kind, start, Position);
    }

    public bool IsWord(Token token, string word) =>
        token.Kind == TokenKind.Word && Ascii.EqualsIgnoreCase(text.AsSpan(token.Start..token.End), word);

    public bool IsSymbol(Token token, char symbol) => token.Kind == TokenKind.Symbol && text[token.Start] == symbol;

    private static bool IsSpace(int value) => value is ' ' or (>= '\t' and <= '\r');

    private static bool IsLetter(int value) => value is (>= 'a' and <= 'z') or (>= 'A' and <= 'Z') or '_' or >= 0x80;

    private static bool IsDigit(int value) => value is >= '0' and <= '9';

    private int At(int offset) => offset < text.Length ? text[offset] : -1;

    private TokenKind Scan()
    {
        var first = At(Position++);
        switch (first, At(Position))
        {
            case ('-', '-'):
                Position = EndOfLine(Position);
                return TokenKind.Comment;
            case ('/', '*'):
                Position++;
                return BlockComment();
            case ('\'', _):
                return BackslashesEscape ? EscapedString() : Quoted('\'', TokenKind.Text);
            case ('e' or 'E', '\'') when rules.HasSpecialStrings:
                Position++;
                return EscapedString();
            case ('"', _):
            case ('`', _) when rules.HasLooseNames:
                return Quoted((char)first, TokenKind.QuotedIdentifier);
            case ('[', _) when rules.HasLooseNames:
                return SkipPast("]"u8) ? TokenKind.QuotedIdentifier : TokenKind.Unterminated;
            case ('$', _) when rules.HasSpecialStrings:
                return DollarQuoted();
        }

        if (IsLetter(first))
        {
            while (At(Position) is var next && (IsLetter(next) || IsDigit(next) || next == '$'))
            {
                Position++;
            }

            return TokenKind.Word;
        }

        if (!IsDigit(first))
        {
            return TokenKind.Symbol;
        }

        while (IsDigit(At(Position)))
        {
            Position++;
        }

        return TokenKind.Number;
    }

    private int EndOfLine(int offset)
    {
        var rest = text.AsSpan(offset);
        var length = rules.EndsLinesAtCarriageReturn ? rest.IndexOfAny((byte)'\n', (byte)'\r') : rest.IndexOf((byte)'\n');
        return length < 0 ? text.Length : offset + length;
    }

    private bool SkipPast(ReadOnlySpan<byte> closer)
    {
        var length = text.AsSpan(Position).IndexOf(closer);
        Position = length < 0 ? text.Length : Position + length + closer.Length;
        return length >= 0;
    }

    private TokenKind BlockComment()
    {
        if (!rules.NestsComments)
        {
            SkipPast("*/"u8);
            return TokenKind.Comment;
        }

        for (var depth = 1; Position < text.Length;)
        {
            var change = (At(Position), At(Position + 1)) switch
            {
                ('/', '*') => 1,
                ('*', '/') => -1,
                _ => 0,
            };
            Position += change == 0 ? 1 : 2;
            if ((depth += change) == 0)
            {
                return TokenKind.Comment;
            }
        }

        return TokenKind.Unterminated;
    }

    private TokenKind Quoted(char quote, TokenKind kind)
    {
        while (SkipPast([(byte)quote]))
        {
            if (At(Position) != quote)
            {
                return kind;
            }

            Position++;
        }

        return TokenKind.Unterminated;
    }

    private TokenKind EscapedString()
    {
        while (text.AsSpan(Position).IndexOfAny((byte)'\'', (byte)'\\') is var length and >= 0)
        {
            Position += length + 1;
            if (text[Position - 1] == '\\' || At(Position) == '\'')
            {
                Position = Math.Min(Position + 1, text.Length);
            }
            else if (!SkipToContinuation())
            {
                return TokenKind.Text;
            }
        }

        Position = text.Length;
        return TokenKind.Unterminated;
    }

    /// <summary>Two strings with only a line break between them are one, and the second keeps the escapes of the first.</summary>
    private bool SkipToContinuation()
    {
        var (offset, sawLineBreak) = (Position, false);
        while (IsSpace(At(offset)) || (At(offset), At(offset + 1)) is ('-', '-'))
        {
            sawLineBreak |= At(offset) is '\n' or '\r';
            offset = At(offset) == '-' ? EndOfLine(offset) : offset + 1;
        }

        if (!sawLineBreak || At(offset) != '\'')
        {
            return false;
        }

        Position = offset + 1;
        return true;
    }

    private TokenKind DollarQuoted()
    {
        var end = Position;
        while (IsLetter(At(end)) || (end > Position && IsDigit(At(end))))
        {
            end++;
        }

        if (At(end) != '$')
        {
            return TokenKind.Symbol;
        }

        var tag = text.AsSpan((Position - 1)..(end + 1));
        Position = end + 1;
        return SkipPast(tag) ? TokenKind.Text : TokenKind.Unterminated;
    }
}
