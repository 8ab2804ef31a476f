using System.Text;

namespace Wrapper.SqlParsing.Tokens;

/// <summary>
/// A cursor over the tokens of one SQL statement. Parsers use it to match keywords and to read names. Comments are skipped, and
/// keywords match in any case. A <c>TryRead</c> method moves the cursor only if it returns true:
/// <code>
/// if (reader.TryRead("DROP", "TABLE"))
/// {
///     reader.TryRead("IF", "EXISTS");
///     var table = reader.ReadName();
/// }
/// </code>
/// </summary>
public sealed class TokenReader
{
    private readonly byte[] text;
    private readonly LexicalRules rules;
    private readonly SqlLexer lexer;
    private readonly int end;

    public TokenReader(byte[] text, LexicalRules rules, int start, int end, bool backslashesEscape = false)
    {
        this.text = text;
        this.rules = rules;
        this.end = end;
        lexer = new SqlLexer(text, rules, end) { Position = start, BackslashesEscape = backslashesEscape };
        Advance();
    }

    public Token Current { get; private set; }

    public bool AtEnd => Current.Kind == TokenKind.End;

    /// <summary>The current token as it is written.</summary>
    public string CurrentText => Encoding.UTF8.GetString(text, Current.Start, Current.End - Current.Start);

    /// <summary>Whether the current token is a keyword or a name, with or without quotes.</summary>
    public bool IsWordOrQuotedName => Current.Kind is TokenKind.Word or TokenKind.QuotedIdentifier;

    public void Advance() => Current = lexer.NextCode();

    /// <summary>Returns a second cursor at the same token, with which the caller can look ahead.</summary>
    public TokenReader Clone() => CreateReader(Current.Start, end);

    public bool Is(string word) => Current.IsWord(text, word);

    public bool Is(char symbol) => lexer.IsSymbol(Current, symbol);

    /// <summary>Whether the current token is one of the words.</summary>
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

    /// <summary>Whether an operator of several characters, such as <c>::</c>, begins at the current token.</summary>
    public bool IsOperator(ReadOnlySpan<byte> symbols) => text.AsSpan(Current.Start..end).StartsWith(symbols);

    /// <summary>Whether any remaining token is one of the words, even inside parentheses. The cursor does not move.</summary>
    public bool ContainsAny(params ReadOnlySpan<string> words)
    {
        for (var lookahead = Clone(); !lookahead.AtEnd; lookahead.Advance())
        {
            if (lookahead.Current.Kind == TokenKind.Word && lookahead.IsAny(words))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Moves past the words if all of them come next, in this order.</summary>
    public bool TryRead(params ReadOnlySpan<string> words)
    {
        var firstToken = Current;
        foreach (var word in words)
        {
            if (!Is(word))
            {
                // Go back to the first token, because some of the words might have matched already.
                Current = firstToken;
                lexer.Position = firstToken.End;
                return false;
            }

            Advance();
        }

        return true;
    }

    public bool TryRead(char symbol) => AdvanceIf(Is(symbol));

    /// <summary>Moves past the current token if it is one of the words.</summary>
    public bool TryReadAny(params ReadOnlySpan<string> words) => AdvanceIf(IsAny(words));

    /// <summary>Finds the sequence of words outside parentheses, and moves past it. If it is not found, moves to the end.</summary>
    /// <returns>Whether the words were found.</returns>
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

    /// <summary>Moves past one token. At an opening parenthesis, moves past the matching closing parenthesis.</summary>
    public void Skip()
    {
        var depth = 0;
        do
        {
            if (Is('('))
            {
                depth++;
            }
            else if (Is(')'))
            {
                depth--;
            }

            Advance();
        } while (depth > 0 && !AtEnd);
    }

    /// <summary>
    /// Reads <c>name</c> or <c>schema.name</c>. Of <c>database.schema.name</c>, only the last two parts are kept. Null if no name comes
    /// next.
    /// </summary>
    public QualifiedName? ReadName()
    {
        string? schema = null;
        var name = ReadIdentifier();
        while (name is not null && TryRead('.'))
        {
            schema = name;
            name = ReadIdentifier();
        }

        return name is null ? null : new QualifiedName(schema, name);
    }

    /// <summary>
    /// Reads one name, and returns it without quotes. The name is converted to lower case if the database ignores its case. If no name
    /// comes next, the method returns null and does not move.
    /// </summary>
    public string? ReadIdentifier()
    {
        var name = SqlNames.FromToken(text, Current, rules);
        AdvanceIf(name is not null);
        return name;
    }

    /// <summary>
    /// Reads a comma-separated list, and returns a separate reader for each item. The list ends at a closing parenthesis or at the end of
    /// the statement. Commas inside nested parentheses or square brackets do not separate items.
    /// </summary>
    public List<TokenReader> ReadList()
    {
        var items = new List<TokenReader>();
        do
        {
            var itemStart = Current.Start;
            SkipListItem();
            items.Add(CreateReader(itemStart, Current.Start));
        } while (TryRead(','));

        return items;
    }

    private void SkipListItem()
    {
        var openBrackets = 0;
        while (!AtEnd && !Is(')') && (openBrackets > 0 || !Is(',')))
        {
            if (Is('['))
            {
                openBrackets++;
            }
            else if (Is(']'))
            {
                openBrackets--;
            }

            Skip();
        }
    }

    private TokenReader CreateReader(int start, int readerEnd) => new(text, rules, start, readerEnd, lexer.BackslashesEscape);

    private bool AdvanceIf(bool condition)
    {
        if (condition)
        {
            Advance();
        }

        return condition;
    }
}
