using System.Runtime.InteropServices;

namespace Wrapper.Sqlite.Syntax;

/// <summary>Finds the statements of a SQLite script, so that they can be judged before any of them runs.</summary>
internal static partial class SqliteSplitter
{
    public static SqlScript Split(SourceText source)
    {
        var lexer = new SqlLexer(source.Bytes, SqliteSyntax.Instance.Rules);
        var statements = new List<Statement>();
        for (var first = lexer.NextCode(); first.Kind != TokenKind.End; first = lexer.NextCode())
        {
            if (lexer.IsSymbol(first, '.'))
            {
                throw new WrapperException(
                    ExitCode.Unfit,
                    source.Describe(first.Start, "this is a command of the sqlite3 shell, which the database cannot run"),
                    "Remove it, or write it as SQL."
                );
            }

            if (lexer.IsSymbol(first, ';'))
            {
                continue;
            }

            // A trigger's body holds semicolons, so there SQLite itself is asked where the statement ends.
            var isTrigger = lexer.IsWord(first, "CREATE") && IsTrigger(source, first);
            var last = first;
            for (var token = lexer.NextCode(); token.Kind != TokenKind.End; (last, token) = (token, lexer.NextCode()))
            {
                if (
                    lexer.IsSymbol(token, ';')
                    && (!isTrigger || (lexer.IsWord(last, "END") && sqlite3_complete(source.Slice(first.Start, token.End)) != 0))
                )
                {
                    break;
                }
            }

            if (!CreatesOwnTable(source, first))
            {
                statements.Add(new Statement(first.Start, last.End));
            }
        }

        return new SqlScript(source, SqliteSyntax.Instance, statements);
    }

    [LibraryImport("e_sqlite3", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int sqlite3_complete(string sql);

    /// <summary>The shell's <c>.schema</c> lists the tables that SQLite makes when it needs them, and lets nobody else make.</summary>
    private static bool CreatesOwnTable(SourceText source, Token first)
    {
        var words = new TokenReader(source.Bytes, SqliteSyntax.Instance.Rules, first.Start, source.Bytes.Length);
        return words.TryRead("CREATE", "TABLE") && words.IsAny("sqlite_sequence", "sqlite_stat1", "sqlite_stat3", "sqlite_stat4");
    }

    private static bool IsTrigger(SourceText source, Token create)
    {
        var words = new TokenReader(source.Bytes, SqliteSyntax.Instance.Rules, create.End, source.Bytes.Length);
        words.TryReadAny("TEMP", "TEMPORARY");
        return words.Is("TRIGGER");
    }
}
