using System.Runtime.InteropServices;

namespace Wrapper.Sqlite.Syntax;

/// <summary>
/// Finds the statements of a SQLite script. SQLite could find each statement as it runs the script, but dbwrap has to check all of them
/// before the first one runs. A semicolon ends a statement unless it is inside a string, a comment or the body of a trigger.
/// </summary>
internal sealed partial class SqliteSplitter
{
    private readonly SourceText source;
    private readonly SqlLexer lexer;

    private SqliteSplitter(SourceText source)
    {
        this.source = source;
        lexer = new SqlLexer(source.Bytes, SqliteSyntax.Instance.Rules);
    }

    public static SqlScript Split(SourceText source) => new(source, SqliteSyntax.Instance, new SqliteSplitter(source).ReadStatements());

    [LibraryImport("e_sqlite3", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int sqlite3_complete(string sql);

    private List<Statement> ReadStatements()
    {
        var statements = new List<Statement>();
        while (true)
        {
            // NextCode reads the next token that is not a comment.
            var firstToken = lexer.NextCode();
            if (firstToken.Kind == TokenKind.End)
            {
                return statements;
            }

            RefuseShellCommand(firstToken);
            if (lexer.IsSymbol(firstToken, ';'))
            {
                continue;
            }

            var isCreate = firstToken.IsWord(source.Bytes, "CREATE");
            var isTrigger = isCreate && CreatesTrigger(firstToken);
            var end = ReadToEnd(firstToken, isTrigger);
            var isLeftOut = isCreate && CreatesInternalTable(firstToken);
            if (!isLeftOut)
            {
                statements.Add(new Statement(firstToken.Start, end));
            }
        }
    }

    /// <summary>Throws for a line such as <c>.mode csv</c>, which only the <c>sqlite3</c> command-line program understands.</summary>
    private void RefuseShellCommand(Token firstToken)
    {
        if (lexer.IsSymbol(firstToken, '.'))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                source.Describe(firstToken.Start, "this is a command of the sqlite3 shell, which the database cannot run"),
                "Remove it, or write it as SQL."
            );
        }
    }

    /// <summary>
    /// Moves past the statement's semicolon. Returns the byte offset of the statement's end, which excludes the semicolon.
    /// </summary>
    private int ReadToEnd(Token firstToken, bool isTrigger)
    {
        var previousToken = firstToken;
        var token = lexer.NextCode();
        while (token.Kind != TokenKind.End)
        {
            var endsStatement = lexer.IsSymbol(token, ';') && (!isTrigger || EndsTrigger(firstToken, previousToken, token));
            if (endsStatement)
            {
                break;
            }

            previousToken = token;
            token = lexer.NextCode();
        }

        return previousToken.End;
    }

    /// <summary>
    /// Whether a semicolon ends a <c>CREATE TRIGGER … BEGIN … END;</c> statement. A <c>CASE</c> inside the trigger's body ends with
    /// <c>END</c> too, so SQLite itself is asked whether the statement is complete.
    /// </summary>
    private bool EndsTrigger(Token firstToken, Token previousToken, Token semicolon) =>
        previousToken.IsWord(source.Bytes, "END") && sqlite3_complete(source.Slice(firstToken.Start, semicolon.End)) != 0;

    private bool CreatesTrigger(Token create)
    {
        var reader = CreateReaderAfter(create);
        reader.TryReadAny("TEMP", "TEMPORARY");
        return reader.Is("TRIGGER");
    }

    /// <summary>
    /// Whether the statement creates one of SQLite's own tables. The output of the shell's <c>.schema</c> has such statements, but
    /// SQLite refuses them, and creates these tables itself when it needs them. So such a statement is left out of the script.
    /// </summary>
    private bool CreatesInternalTable(Token create)
    {
        var reader = CreateReaderAfter(create);
        if (!reader.TryRead("TABLE"))
        {
            return false;
        }

        return reader.IsAny("sqlite_sequence", "sqlite_stat1", "sqlite_stat3", "sqlite_stat4");
    }

    /// <summary>Creates a separate reader that looks at the text after a token. Using that reader does not move the lexer.</summary>
    private TokenReader CreateReaderAfter(Token token) => new(source.Bytes, SqliteSyntax.Instance.Rules, token.End, source.Bytes.Length);
}
