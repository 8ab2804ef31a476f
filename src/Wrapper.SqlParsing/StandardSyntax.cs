using System.Text;
using Wrapper.SqlParsing.Grammar;

namespace Wrapper.SqlParsing;

/// <summary>The base of each engine's <see cref="SqlSyntax"/>, with the parts that are the same in all engines.</summary>
public abstract class StandardSyntax(LexicalRules rules) : SqlSyntax(rules)
{
    /// <summary>No table has an empty name, and the string is not closed if the backslash escapes the quote.</summary>
    public override string PlaceholderInsert => """INSERT INTO "" VALUES ('\')""";

    public override SqlReferences FindReferences(SqlScript script, IEnumerable<Statement> statements)
    {
        var collector = new ReferenceCollector(script.Source.Bytes, Rules);
        foreach (var statement in statements)
        {
            collector.Add(script.Read(statement), HoldsCodeInStrings(script.Read(statement)));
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
                // A comment may be a directive or a marker, which the checks of a migration must see.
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
            else if (!NoteTokenOfInsert(text, token, knownWords))
            {
                onlyRepeats = false;
            }
        }

        return onlyRepeats && isBetweenStatements;
    }

    /// <summary>Whether the strings of a statement may be code or names, as the body of a routine is.</summary>
    /// <param name="reader">A cursor at the first word of the statement.</param>
    protected virtual bool HoldsCodeInStrings(TokenReader reader) => false;

    /// <summary>Adds a word to the known words. Returns whether the token can tell the checks of a migration nothing new.</summary>
    private static bool NoteTokenOfInsert(byte[] text, Token token, HashSet<string> knownWords)
    {
        if (token.Kind is TokenKind.Word or TokenKind.QuotedIdentifier)
        {
            var isNewWord = knownWords.Add(Encoding.Latin1.GetString(text.AsSpan(token.Start..token.End)));
            return !isNewWord && !token.IsWord(text, "SELECT");
        }

        // A backslash outside a string is a command of the engine's own client, for which the file is refused.
        var isBackslash = token.Kind == TokenKind.Symbol && text[token.Start] == '\\';
        return token.Kind != TokenKind.Unterminated && !isBackslash;
    }
}
