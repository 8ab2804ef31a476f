using System.Runtime.InteropServices;

namespace Wrapper.Sqlite.Syntax;

/// <summary>
/// Finds the statements of a SQLite script. SQLite could find each statement as it runs the script, but dbwrap has to check all of
/// them before the first one runs. A semicolon ends a statement unless it stands in a string, a comment or the body of a trigger.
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
        for (var first = lexer.NextCode(); first.Kind != TokenKind.End; first = lexer.NextCode())
        {
            RefuseShellCommand(first);
            if (lexer.IsSymbol(first, ';'))
            {
                continue;
            }

            var isCreate = first.IsWord(source.Bytes, "CREATE");
            var end = ReadToEnd(first, isTrigger: isCreate && CreatesTrigger(first));
            if (!isCreate || !CreatesInternalTable(first))
            {
                statements.Add(new Statement(first.Start, end));
            }
        }

        return statements;
    }

    private void RefuseShellCommand(Token first)
    {
        if (lexer.IsSymbol(first, '.'))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                source.Describe(first.Start, "this is a command of the sqlite3 shell, which the database cannot run"),
                "Remove it, or write it as SQL."
            );
        }
    }

    /// <summary>Moves past the statement's semicolon, and returns the end of the last token before that semicolon.</summary>
    private int ReadToEnd(Token first, bool isTrigger)
    {
        var previous = first;
        for (var token = lexer.NextCode(); token.Kind != TokenKind.End; token = lexer.NextCode())
        {
            if (lexer.IsSymbol(token, ';') && (!isTrigger || EndsTrigger(first, previous, token)))
            {
                break;
            }

            previous = token;
        }

        return previous.End;
    }

    /// <summary>A CASE inside the trigger's body ends with END too, so SQLite itself is asked whether the statement is complete.</summary>
    private bool EndsTrigger(Token first, Token previous, Token semicolon) =>
        previous.IsWord(source.Bytes, "END") && sqlite3_complete(source.Slice(first.Start, semicolon.End)) != 0;

    private bool CreatesTrigger(Token create)
    {
        var reader = ReadAfter(create);
        reader.TryReadAny("TEMP", "TEMPORARY");
        return reader.Is("TRIGGER");
    }

    /// <summary>
    /// Whether the statement creates one of SQLite's own tables. The output of the shell's <c>.schema</c> has such statements, but
    /// SQLite refuses them, and creates these tables itself when it needs them.
    /// </summary>
    private bool CreatesInternalTable(Token create)
    {
        var reader = ReadAfter(create);
        return reader.TryRead("TABLE") && reader.IsAny("sqlite_sequence", "sqlite_stat1", "sqlite_stat3", "sqlite_stat4");
    }

    private TokenReader ReadAfter(Token token) => new(source.Bytes, SqliteSyntax.Instance.Rules, token.End, source.Bytes.Length);
}
