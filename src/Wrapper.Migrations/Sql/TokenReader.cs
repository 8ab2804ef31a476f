using System.Text;

namespace Wrapper.Migrations.Sql;

/// <summary>A name as the engine stores it: unquoted, and in lower case where the engine folds or ignores case.</summary>
public sealed record QualifiedName(string? Schema, string Name)
{
    public string Sql => Schema is null ? SqlQuoting.Identifier(Name) : $"{SqlQuoting.Identifier(Schema)}.{SqlQuoting.Identifier(Name)}";

    public override string ToString() => Schema is null ? Name : $"{Schema}.{Name}";
}

/// <summary>Walks the tokens of one statement, without its comments, to recognise what kind it is.</summary>
public sealed class TokenReader
{
    private readonly byte[] text;
    private readonly LexicalRules rules;
    private readonly SqlLexer lexer;
    private readonly int end;

    public TokenReader(byte[] text, LexicalRules rules, int start, int end)
    {
        (this.text, this.rules, this.end) = (text, rules, end);
        lexer = new SqlLexer(text, rules) { Position = start };
        Advance();
    }

    public Token Current { get; private set; }

    public bool AtEnd => Current.Kind == TokenKind.End;

    public string CurrentText => Encoding.UTF8.GetString(text, Current.Start, Current.End - Current.Start);

    public void Advance() => Current = lexer.NextCode() is var token && token.Start < end ? token : new Token(TokenKind.End, end, end);

    public bool Is(string word) => lexer.IsWord(Current, word);

    public bool Is(char symbol) => lexer.IsSymbol(Current, symbol);

    public bool IsAny(params ReadOnlySpan<string> words)
    {
        foreach (var word in words)
        {
            if (Is(word))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Moves past the words if they all come next, and otherwise stays.</summary>
    public bool TryRead(params ReadOnlySpan<string> words)
    {
        var before = Current;
        foreach (var word in words)
        {
            if (!Is(word))
            {
                (Current, lexer.Position) = (before, before.End);
                return false;
            }

            Advance();
        }

        return true;
    }

    public bool TryRead(char symbol) => AdvanceIf(Is(symbol));

    public bool TryReadAny(params ReadOnlySpan<string> words) => AdvanceIf(IsAny(words));

    /// <summary>Moves past the next place outside parentheses where the words stand, or to the end.</summary>
    public bool SkipPast(params ReadOnlySpan<string> words)
    {
        while (!AtEnd)
        {
            if (TryRead(words))
            {
                return true;
            }

            Skip();
        }

        return false;
    }

    /// <summary>Moves past one token, or past a whole group in parentheses.</summary>
    public void Skip()
    {
        var depth = 0;
        do
        {
            depth +=
                Is('(') ? 1
                : Is(')') ? -1
                : 0;
            Advance();
        } while (depth > 0 && !AtEnd);
    }

    public QualifiedName? ReadName()
    {
        var (schema, name) = ((string?)null, ReadIdentifier());
        while (name is not null && TryRead('.'))
        {
            (schema, name) = (name, ReadIdentifier());
        }

        return name is null ? null : new QualifiedName(schema, name);
    }

    public string? ReadIdentifier()
    {
        var name = Current.Kind switch
        {
            TokenKind.Word => FoldCase(CurrentText),
            TokenKind.QuotedIdentifier when !rules.HasLooseNames => Unquote(CurrentText),
            TokenKind.QuotedIdentifier or TokenKind.Text when rules.HasLooseNames => FoldCase(Unquote(CurrentText)),
            _ => null,
        };
        if (!AdvanceIf(name is not null))
        {
            return null;
        }

        while (Encoding.UTF8.GetByteCount(name!) > rules.MaxNameBytes)
        {
            name = name![..Math.Min(name!.Length - 1, rules.MaxNameBytes)];
        }

        return name;
    }

    /// <summary>Engines fold ASCII letters only.</summary>
    public static string FoldCase(string name) => string.Create(name.Length, name, (folded, source) =>
        {
            for (var i = 0; i < source.Length; i++)
            {
                folded[i] = char.IsAsciiLetterUpper(source[i]) ? (char)(source[i] | 0x20) : source[i];
            }
        });

    private static string Unquote(string quoted) =>
        quoted[0] == '[' ? quoted[1..^1] : quoted[1..^1].Replace(new string(quoted[0], 2), quoted[..1], StringComparison.Ordinal);

    private bool AdvanceIf(bool condition)
    {
        if (condition)
        {
            Advance();
        }

        return condition;
    }
}
