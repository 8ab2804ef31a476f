using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Sql;

/// <summary>Finds the statements of a SQLite script, so that they can be judged before any of them runs.</summary>
public static class SqliteSplitter
{
    /// <param name="isComplete">
    /// SQLite's own judgement of whether a text ends a statement. It decides for triggers, whose bodies hold semicolons.
    /// </param>
    public static SqlScript Split(SourceText source, Func<string, bool> isComplete)
    {
        var lexer = new SqlLexer(source.Bytes, SqlDialect.Sqlite);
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

            var isTrigger = lexer.IsWord(first, "CREATE") && IsTrigger(source, first);
            var last = first;
            for (var token = lexer.NextCode(); token.Kind != TokenKind.End; (last, token) = (token, lexer.NextCode()))
            {
                if (
                    lexer.IsSymbol(token, ';')
                    && (!isTrigger || (lexer.IsWord(last, "END") && isComplete(source.Slice(first.Start, token.End))))
                )
                {
                    break;
                }
            }

            statements.Add(new Statement(first.Start, last.End));
        }

        return new SqlScript(source, SqlDialect.Sqlite, statements);
    }

    private static bool IsTrigger(SourceText source, Token create)
    {
        var words = new TokenReader(source.Bytes, SqlDialect.Sqlite, create.End, source.Bytes.Length);
        words.TakeAny("TEMP", "TEMPORARY");
        return words.Is("TRIGGER");
    }
}
