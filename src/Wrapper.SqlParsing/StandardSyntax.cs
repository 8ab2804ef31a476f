using System.Text;
using Wrapper.SqlParsing.Grammar;

namespace Wrapper.SqlParsing;

/// <summary>The base class of each database engine's <see cref="SqlSyntax"/>, with the parts that are the same in all engines.</summary>
public abstract class StandardSyntax(LexicalRules rules) : SqlSyntax(rules)
{
    /// <summary>
    /// dbwrap can omit repeated inserts from its in-memory copy of a large file. This statement marks the place of the omitted inserts. It
    /// fails if it is ever run, because no table has an empty name. The backslash detects a file that turns on backslash escapes: there,
    /// <c>\'</c> is an escaped quote, so the string is not closed.
    /// </summary>
    public override string PlaceholderInsert => """INSERT INTO "" VALUES ('\')""";

    public override SqlReferences FindReferences(SqlScript script, IEnumerable<Statement> statements)
    {
        var collector = new ReferenceCollector(script.Source.Bytes, Rules);
        foreach (var statement in statements)
        {
            // Each call of Read returns a new token reader at the start of the statement.
            var holdsCodeInStrings = HoldsCodeInStrings(script.Read(statement));
            collector.Add(script.Read(statement), holdsCodeInStrings);
        }

        return collector.Build();
    }

    public override SqlReferences FindReferencesInCode(string code)
    {
        var text = Encoding.UTF8.GetBytes(code);
        var collector = new ReferenceCollector(text, Rules);
        collector.Add(new TokenReader(text, Rules, 0, text.Length), holdsCodeInStrings: true);
        return collector.Build();
    }

    /// <summary>
    /// Whether a part of a large file only repeats earlier inserts with other values. Every insert in the part must be complete. dbwrap's
    /// checks learn nothing new from such a part, so it need not stay in memory. <c>knownWords</c> contains the keywords and names of the
    /// preceding inserts, and this method updates it.
    /// </summary>
    public override bool OnlyRepeatsInserts(byte[] text, HashSet<string> knownWords)
    {
        var lexer = new SqlLexer(text, Rules);
        var onlyRepeats = true;
        var isBetweenStatements = true;
        var isInInsert = false;

        // The loop continues even when the result is already false, because knownWords must be up to date for the next part of the file.
        for (var token = lexer.Next(); token.Kind != TokenKind.End; token = lexer.Next())
        {
            if (token.Kind == TokenKind.Comment)
            {
                // A comment might be an instruction such as "-- dbwrap: breaking" or "-- +goose Down", which dbwrap's checks must see.
                onlyRepeats = false;
                continue;
            }

            if (isBetweenStatements)
            {
                isInInsert = token.IsWord(text, "INSERT");
            }

            isBetweenStatements = lexer.IsSymbol(token, ';');
            if (!isInInsert)
            {
                knownWords.Clear();
                onlyRepeats = false;
            }
            else
            {
                var isNothingNew = RememberTokenOfInsert(text, token, knownWords);
                onlyRepeats = onlyRepeats && isNothingNew;
            }
        }

        return onlyRepeats && isBetweenStatements;
    }

    /// <summary>Whether the strings of a statement might contain code or names. An example is the body of a routine.</summary>
    /// <param name="reader">A cursor at the first word of the statement.</param>
    protected virtual bool HoldsCodeInStrings(TokenReader reader) => false;

    /// <summary>
    /// Adds the token to the known words, if it is a word. Returns true if the token is nothing new: a value, ordinary punctuation or a
    /// known word. Always returns false for <c>SELECT</c>, because the insert then reads rows.
    /// </summary>
    private static bool RememberTokenOfInsert(byte[] text, Token token, HashSet<string> knownWords)
    {
        if (token.Kind is TokenKind.Word or TokenKind.QuotedIdentifier)
        {
            var isNewWord = knownWords.Add(Encoding.Latin1.GetString(text.AsSpan(token.Start..token.End)));
            return !isNewWord && !token.IsWord(text, "SELECT");
        }

        // A backslash outside a string is a command of a client program, such as psql's \connect. dbwrap must see it to refuse the file.
        var isBackslash = token.Kind == TokenKind.Symbol && text[token.Start] == '\\';
        return token.Kind != TokenKind.Unterminated && !isBackslash;
    }
}
