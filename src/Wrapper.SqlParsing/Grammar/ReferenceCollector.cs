using System.Text;

namespace Wrapper.SqlParsing.Grammar;

/// <summary>
/// Collects the names that SQL refers to, for a <see cref="SqlReferences"/>. Every identifier counts, and no comment does. A string
/// counts, word by word, if it may be code or a name: in a statement that holds code in strings, as the argument of a function, or
/// before a cast such as <c>::regclass</c>. Any other string is data.
/// </summary>
internal sealed class ReferenceCollector(byte[] text, LexicalRules rules)
{
    private readonly HashSet<string> identifiers = [];
    private readonly HashSet<string> wordsInStrings = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="holdsCodeInStrings">Whether every string counts, as in a code block or the definition of a routine.</param>
    public void Add(TokenReader reader, bool holdsCodeInStrings)
    {
        // For each open parenthesis, whether it holds the arguments of a function.
        var openParentheses = new Stack<bool>();
        var previous = default(PreviousToken);
        while (!reader.AtEnd)
        {
            if (reader.IsWordOrQuotedName || (previous.AnnouncesName && rules.AcceptsStringsAsNames))
            {
                AddIdentifier(reader.Current);
            }
            else if (reader.Current.Kind == TokenKind.Text)
            {
                var isArgument = previous.IsSymbol && openParentheses.TryPeek(out var isCall) && isCall;
                if (holdsCodeInStrings || isArgument || IsCastToObjectName(reader))
                {
                    AddString(reader.Current);
                }
            }

            if (reader.Is('('))
            {
                openParentheses.Push(previous.MayBeFunctionName);
            }
            else if (reader.Is(')'))
            {
                openParentheses.TryPop(out _);
            }

            previous = Describe(reader);
            reader.Advance();
        }
    }

    public SqlReferences Build() =>
        new(rules, identifiers, wordsInStrings)
        {
            MayQuery = HasWord("select"),
            MayInsert = HasWord("insert"),
            MayDelete = HasWord("delete"),
            MayTruncate = HasWord("truncate"),
            MayAlter = HasWord("alter"),
            MayRunDynamicSql = HasWord("execute"),
            MayChangeSearchPath = HasWord("search_path"),
        };

    private static PreviousToken Describe(TokenReader reader)
    {
        var announcesName = reader.Is('.') || reader.IsAny("TABLE", "INTO", "UPDATE", "FROM", "JOIN", "ON", "REFERENCES", "EXISTS", "TO");
        return new PreviousToken(reader.Current.Kind == TokenKind.Symbol, Keywords.MayBeFunctionName(reader), announcesName);
    }

    private static bool IsCastToObjectName(TokenReader reader)
    {
        var lookahead = reader.Clone();
        lookahead.Advance();
        return lookahead.TryRead(':') && lookahead.TryRead(':') && lookahead.IsAny("regclass", "regtype", "regproc", "regprocedure");
    }

    private bool HasWord(string word) => identifiers.Contains(word) || wordsInStrings.Contains(word);

    private void AddIdentifier(Token token)
    {
        var name = SqlNames.FromToken(text, token, rules);
        if (name is not null)
        {
            identifiers.Add(name);
        }
    }

    /// <summary>Adds the words of a string. A dollar-quoted string is read as code, so that the comments in it are left out.</summary>
    private void AddString(Token stringToken)
    {
        if (!stringToken.IsDollarQuoted(text))
        {
            AddWords(stringToken.GetStringContent(text));
            return;
        }

        var body = stringToken.GetStringContent(text);
        var lexer = new SqlLexer(text, rules, body.End.Value) { Position = body.Start.Value };
        for (var token = lexer.NextCode(); token.Kind != TokenKind.End; token = lexer.NextCode())
        {
            if (token.Kind == TokenKind.QuotedIdentifier)
            {
                wordsInStrings.Add(SqlNames.FromToken(text, token, rules)!);
            }
            else if (token.Kind != TokenKind.Symbol)
            {
                AddWords(token.Start..token.End);
            }
        }
    }

    private void AddWords(Range range)
    {
        foreach (var word in SqlReferences.SplitIntoWords(Encoding.UTF8.GetString(text.AsSpan(range))))
        {
            wordsInStrings.Add(SqlNames.Shorten(word, rules));
        }
    }

    /// <param name="AnnouncesName">Whether the name of a table usually follows the token.</param>
    private readonly record struct PreviousToken(bool IsSymbol, bool MayBeFunctionName, bool AnnouncesName);
}
