using System.Text;

namespace Wrapper.SqlParsing.Grammar;

/// <summary>
/// Collects the names in a piece of SQL, and builds a <see cref="SqlReferences"/> from them. It collects every identifier, and ignores
/// comments. Some strings might contain code or a name, so their words are collected too. Examples are the body of a routine, the argument
/// in <c>nextval('users_id_seq')</c>, and the cast <c>'users'::regclass</c>. Any other string is data, and is ignored.
/// </summary>
internal sealed class ReferenceCollector(byte[] text, LexicalRules rules)
{
    private readonly HashSet<string> identifiers = [];
    private readonly HashSet<string> wordsInStrings = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Collects the names from all remaining tokens of a reader.</summary>
    /// <param name="holdsCodeInStrings">
    /// Whether any string might contain code, as in a code block or a routine definition. The words of all strings are then collected.
    /// </param>
    public void Add(TokenReader reader, bool holdsCodeInStrings)
    {
        // One entry for each open parenthesis. It is true if the parenthesis starts the arguments of a function call.
        var isCallByOpenParenthesis = new Stack<bool>();
        var previous = default(PreviousToken);
        while (!reader.AtEnd)
        {
            // Some engines accept a string in the place of a name, as in DROP TABLE 'users'.
            var isPlaceForStringAsName = previous.PrecedesTableName && rules.AcceptsStringsAsNames;
            if (reader.IsWordOrQuotedName || isPlaceForStringAsName)
            {
                AddIdentifier(reader.Current);
            }
            else if (reader.Current.Kind == TokenKind.Text)
            {
                // An argument follows a symbol such as "(" or ",".
                var isInsideCall = isCallByOpenParenthesis.Count > 0 && isCallByOpenParenthesis.Peek();
                var isArgument = isInsideCall && previous.IsSymbol;
                if (holdsCodeInStrings || isArgument || IsCastToObjectName(reader))
                {
                    AddString(reader.Current);
                }
            }

            if (reader.Is('('))
            {
                isCallByOpenParenthesis.Push(previous.MayBeFunctionName);
            }
            else if (reader.Is(')'))
            {
                isCallByOpenParenthesis.TryPop(out _);
            }

            previous = DescribeCurrentToken(reader);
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

    private static PreviousToken DescribeCurrentToken(TokenReader reader)
    {
        var precedesTableName =
            reader.Is('.') || reader.IsAny("TABLE", "INTO", "UPDATE", "FROM", "JOIN", "ON", "REFERENCES", "EXISTS", "TO");
        return new PreviousToken(reader.Current.Kind == TokenKind.Symbol, Keywords.MayBeFunctionName(reader), precedesTableName);
    }

    /// <summary>Whether a cast such as <c>::regclass</c> follows the current string. The reader does not move.</summary>
    private static bool IsCastToObjectName(TokenReader reader)
    {
        var lookahead = reader.Clone();
        lookahead.Advance();
        var hasCastOperator = lookahead.TryRead(':') && lookahead.TryRead(':');
        return hasCastOperator && lookahead.IsAny("regclass", "regtype", "regproc", "regprocedure");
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
                // A quoted identifier always has a name, so the result is not null.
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
            // The database truncates a name that is too long, so the word is truncated in the same way.
            wordsInStrings.Add(SqlNames.Shorten(word, rules));
        }
    }

    /// <param name="PrecedesTableName">Whether the name of a table usually follows the token.</param>
    private readonly record struct PreviousToken(bool IsSymbol, bool MayBeFunctionName, bool PrecedesTableName);
}
