using System.Text;
using Wrapper.SqlParsing.Grammar;

namespace Wrapper.SqlParsing;

/// <summary>The base class of each database engine's <see cref="SqlSyntax"/>, with the parts that are the same in all engines.</summary>
public abstract class StandardSyntax(LexicalRules rules) : SqlSyntax(rules)
{
    /// <summary>
    /// The statement that takes the place of inserts which are left out of a large file's text. It fails if it is ever run, because no
    /// table has an empty name. Its backslash reveals a file that turns backslash escapes on: in such a file, the string is not closed.
    /// </summary>
    public override string PlaceholderInsert => """INSERT INTO "" VALUES ('\')""";

    public override SqlReferences FindReferences(SqlScript script, IEnumerable<Statement> statements)
    {
        var collector = new ReferenceCollector(script.Source.Bytes, Rules);
        foreach (var statement in statements)
        {
            // Each call of Read gives a new token reader at the start of the statement.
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
    /// Tells whether a part of a large file has only complete inserts that differ from earlier inserts only in their values. dbwrap's
    /// checks learn nothing from such a part, so it need not stay in memory.
    /// </summary>
    public override bool OnlyRepeatsInserts(byte[] text, HashSet<string> knownWords)
    {
        var lexer = new SqlLexer(text, Rules);
        var onlyRepeats = true;
        var isBetweenStatements = true;
        var isInInsert = false;

        // The loop goes on after the answer is known, because the words of the last inserts count for the next part of the file.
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

    /// <summary>Whether the strings of a statement might be code or names, as the body of a routine is.</summary>
    /// <param name="reader">A cursor at the first word of the statement.</param>
    protected virtual bool HoldsCodeInStrings(TokenReader reader) => false;

    /// <summary>
    /// Adds the token to the known words, if it is a word. Returns true for a value, ordinary punctuation or a word that was known
    /// already. <c>SELECT</c> always gives false, because the insert then reads rows.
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
