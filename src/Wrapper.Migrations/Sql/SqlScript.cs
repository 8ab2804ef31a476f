using System.Text;

namespace Wrapper.Migrations.Sql;

/// <summary>One statement: the bytes from its first token up to, and without, its semicolon.</summary>
/// <param name="CopyData">The rows that follow <c>COPY … FROM stdin</c>.</param>
public sealed record Statement(int Start, int End, Range? CopyData = null)
{
    public int Length => End - Start;
}

/// <summary>A text and the statements in it.</summary>
public sealed class SqlScript(SourceText source, SqlSyntax syntax, IReadOnlyList<Statement> statements)
{
    public SourceText Source { get; } = source;

    public SqlSyntax Syntax { get; } = syntax;

    public IReadOnlyList<Statement> Statements { get; } = statements;

    public static SqlScript Empty(SqlSyntax syntax) => new(new SourceText("", []), syntax, []);

    public string Text(Statement statement) => Source.Slice(statement.Start, statement.End);

    public TokenReader Read(Statement statement) => new(Source.Bytes, Syntax.Rules, statement.Start, statement.End);

    /// <summary>Whether a word stands anywhere in a statement, in any case, inside strings and function bodies too.</summary>
    public bool Mentions(Statement statement, string word)
    {
        ReadOnlySpan<byte> text = Source.Bytes.AsSpan(statement.Start..statement.End);
        var (lower, upper) = ((byte)char.ToLowerInvariant(word[0]), (byte)char.ToUpperInvariant(word[0]));
        for (var at = 0; text[at..].IndexOfAny(lower, upper) is var skip and >= 0; at++)
        {
            at += skip;
            var end = at + word.Length;
            if (end <= text.Length && Ascii.EqualsIgnoreCase(text[at..end], word) && !IsWordByte(text, at - 1) && !IsWordByte(text, end))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether a statement may refer to a name. It says yes where it cannot tell.</summary>
    public bool MayName(Statement statement, string? name) =>
        string.IsNullOrEmpty(name) || !Ascii.IsValid(name) || Mentions(statement, name);

    /// <summary>The comments outside the statements, each with the number of statements above it.</summary>
    public IEnumerable<(Token Token, int Before)> Comments()
    {
        var lexer = new SqlLexer(Source.Bytes, Syntax.Rules);
        for (var before = 0; before <= Statements.Count; before++)
        {
            lexer.Position = before == 0 ? 0 : Statements[before - 1].CopyData?.End.Value ?? Statements[before - 1].End;
            var end = before < Statements.Count ? Statements[before].Start : Source.Bytes.Length;
            for (var token = lexer.Next(); token.Start < end; token = lexer.Next())
            {
                if (token.Kind == TokenKind.Comment)
                {
                    yield return (token, before);
                }
            }
        }
    }

    public IEnumerable<SessionEffect> ResidueOf(Statement statement)
    {
        var words = Read(statement);
        if (!words.TryRead("SAVEPOINT"))
        {
            return Syntax.ResidueOf(this, statement);
        }

        var name = words.ReadIdentifier();
        return
        [
            new("this savepoint", Lifetime.Transaction)
            {
                Name = name,
                IsNeededBy = later => Read(later).IsAny("RELEASE", "ROLLBACK") && MayName(later, name),
            },
        ];
    }

    /// <summary>Whether a statement calls a function without arguments, outside strings and function bodies.</summary>
    public bool Calls(Statement statement, string function)
    {
        for (var words = Mentions(statement, function) ? Read(statement) : null; words is { AtEnd: false }; words.Advance())
        {
            // A table may have the same name.
            if (words.TryRead(function) && words.TryRead('(') && words.Is(')'))
            {
                return true;
            }
        }

        return false;
    }

    private static bool IsWordByte(ReadOnlySpan<byte> text, int at) =>
        at >= 0 && at < text.Length && (char.IsAsciiLetterOrDigit((char)text[at]) || text[at] == '_');
}
