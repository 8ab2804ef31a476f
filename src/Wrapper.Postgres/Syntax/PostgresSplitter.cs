namespace Wrapper.Postgres.Syntax;

/// <summary>Finds the statements of a PostgreSQL script, and the data of its COPY statements.</summary>
internal sealed class PostgresSplitter
{
    private readonly SourceText source;
    private readonly SqlLexer lexer;

    private PostgresSplitter(SourceText source) => (this.source, lexer) = (source, new SqlLexer(source.Bytes, Rules));

    private static LexicalRules Rules => PostgresSyntax.Instance.Rules;

    public static SqlScript Split(SourceText source) =>
        new(source, PostgresSyntax.Instance, [.. new PostgresSplitter(source).Statements()]);

    private IEnumerable<Statement> Statements()
    {
        for (var first = lexer.NextCode(); first.Kind != TokenKind.End; first = lexer.NextCode())
        {
            if (lexer.IsSymbol(first, '\\'))
            {
                SkipDumpGuard(first);
            }
            else if (!lexer.IsSymbol(first, ';'))
            {
                var statement = new Statement(first.Start, FindEnd(first));
                if (lexer.IsWord(first, "SET"))
                {
                    FollowStringSyntax(statement);
                }

                yield return lexer.IsWord(first, "COPY") && Read(statement).SkipPast("FROM", "STDIN")
                    ? statement with
                    {
                        CopyData = TakeCopyData(statement),
                    }
                    : statement;
            }
        }
    }

    private TokenReader Read(Statement statement) => new(source.Bytes, Rules, statement.Start, statement.End);

    /// <summary>A semicolon ends the statement, except in parentheses (rules) and in a <c>BEGIN ATOMIC</c> body.</summary>
    private int FindEnd(Token first)
    {
        var mayHaveBody = lexer.IsWord(first, "CREATE") && IsRoutine(first);
        var (parentheses, inBody, previous) = (0, false, first);
        for (var token = first; token.Kind != TokenKind.End; (previous, token) = (token, lexer.NextCode()))
        {
            if (token.Kind == TokenKind.Unterminated)
            {
                throw Refuse(token.Start, "this string, name or comment is never closed", "Close it.", ExitCode.Failed);
            }

            if (token.Kind == TokenKind.Symbol)
            {
                switch (source.Bytes[token.Start])
                {
                    case (byte)'(':
                        parentheses++;
                        break;
                    case (byte)')':
                        parentheses = Math.Max(0, parentheses - 1);
                        break;
                    case (byte)'\\':
                        throw RefusePsqlCommand(token);
                    case (byte)';' when parentheses == 0 && !inBody:
                        return previous.End;
                }
            }
            else if (mayHaveBody && parentheses == 0)
            {
                // The END of a body follows ATOMIC or a semicolon; that of a CASE, or a column named "end", never does.
                inBody = inBody
                    ? !(lexer.IsWord(token, "END") && (lexer.IsSymbol(previous, ';') || lexer.IsWord(previous, "ATOMIC")))
                    : lexer.IsWord(token, "ATOMIC") && lexer.IsWord(previous, "BEGIN");
            }
        }

        return previous.End;
    }

    private bool IsRoutine(Token create)
    {
        var words = Read(new Statement(create.End, source.Bytes.Length));
        words.TryRead("OR", "REPLACE");
        return words.IsAny("FUNCTION", "PROCEDURE");
    }

    private void FollowStringSyntax(Statement set)
    {
        var words = Read(set);
        if (words.SkipPast("standard_conforming_strings") && (words.TryRead('=') || words.TryRead("TO")))
        {
            lexer.BackslashesEscape = words.CurrentText.Trim('\'').ToUpperInvariant() is "OFF" or "FALSE" or "NO" or "0";
        }
    }

    /// <summary>The rows run from the next line up to a line that holds only <c>\.</c>, or to the end of the file.</summary>
    private Range TakeCopyData(Statement copy)
    {
        var text = source.Bytes;
        var start = NextLine(lexer.Position);
        if (lexer.NextCode() is { Kind: not TokenKind.End } follower && follower.Start < start)
        {
            throw Refuse(copy.Start, "more SQL follows COPY … FROM stdin on its line", "Put the rows first, from the next line on.");
        }

        for (var line = start; line < text.Length; line = NextLine(line))
        {
            if (text.AsSpan(line) is [(byte)'\\', (byte)'.'] or [(byte)'\\', (byte)'.', (byte)'\n', ..])
            {
                lexer.Position = line + 2;
                return start..line;
            }
        }

        lexer.Position = text.Length;
        return start..text.Length;
    }

    /// <summary>pg_dump brackets its output with two commands that protect psql, and mean nothing to the server.</summary>
    private void SkipDumpGuard(Token backslash)
    {
        var command = lexer.Next();
        if (command.Start != backslash.End || !(lexer.IsWord(command, "restrict") || lexer.IsWord(command, "unrestrict")))
        {
            throw RefusePsqlCommand(backslash);
        }

        lexer.Position = NextLine(command.End);
    }

    private int NextLine(int offset) =>
        source.Bytes.AsSpan(offset).IndexOf((byte)'\n') is var length and >= 0 ? offset + length + 1 : source.Bytes.Length;

    private WrapperException RefusePsqlCommand(Token backslash) =>
        Refuse(backslash.Start, "this is a psql command, which the server cannot run", "Remove it, or write it as SQL.");

    private WrapperException Refuse(int offset, string problem, string nextStep, ExitCode code = ExitCode.Unfit) =>
        new(code, source.Describe(offset, problem), nextStep);
}
