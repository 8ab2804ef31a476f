namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Splits a PostgreSQL script into statements, as the command-line client psql would. A semicolon ends a statement, unless it is inside a
/// string, a comment, parentheses or the <c>BEGIN ATOMIC</c> body of a routine. The lines after <c>COPY … FROM stdin</c> are rows, and not
/// SQL.
/// </summary>
internal sealed class PostgresSplitter
{
    private readonly SourceText source;
    private readonly SqlLexer lexer;

    private PostgresSplitter(SourceText source)
    {
        this.source = source;
        lexer = new SqlLexer(source.Bytes, Rules);
    }

    private static LexicalRules Rules => PostgresSyntax.Instance.Rules;

    public static SqlScript Split(SourceText source) => new(source, PostgresSyntax.Instance, new PostgresSplitter(source).ReadStatements());

    private List<Statement> ReadStatements()
    {
        var statements = new List<Statement>();

        // NextCode returns the next token that is neither a comment nor white space.
        var firstToken = lexer.NextCode();
        while (firstToken.Kind != TokenKind.End)
        {
            if (lexer.IsSymbol(firstToken, '\\'))
            {
                SkipRestrictCommand(firstToken);
            }
            else if (!lexer.IsSymbol(firstToken, ';'))
            {
                var statement = ReadStatement(firstToken);
                statements.Add(statement);
            }

            firstToken = lexer.NextCode();
        }

        return statements;
    }

    private Statement ReadStatement(Token firstToken)
    {
        var end = ReadToEnd(firstToken);
        var statement = new Statement(firstToken.Start, end) { BackslashesEscape = lexer.BackslashesEscape };
        if (IsWord(firstToken, "SET"))
        {
            UpdateBackslashRule(statement);
        }
        else if (IsWord(firstToken, "COPY") && CopiesFromStdin(statement))
        {
            var copyData = ReadCopyData(statement);
            return statement with { CopyData = copyData };
        }

        return statement;
    }

    /// <summary>Moves past the statement's semicolon, and returns the end of the last token before that semicolon.</summary>
    private int ReadToEnd(Token firstToken)
    {
        var mightHaveAtomicBody = IsWord(firstToken, "CREATE") && CreatesRoutine(firstToken);
        var openParentheses = 0;
        var isInAtomicBody = false;
        var previous = firstToken;
        for (var token = firstToken; token.Kind != TokenKind.End; token = lexer.NextCode())
        {
            RefuseIfInvalid(token);
            if (lexer.IsSymbol(token, '('))
            {
                openParentheses++;
            }
            else if (lexer.IsSymbol(token, ')'))
            {
                openParentheses = Math.Max(0, openParentheses - 1);
            }
            else if (openParentheses == 0 && !isInAtomicBody && lexer.IsSymbol(token, ';'))
            {
                break;
            }
            else if (openParentheses == 0 && mightHaveAtomicBody)
            {
                isInAtomicBody = isInAtomicBody ? !EndsBody(previous, token) : BeginsBody(previous, token);
            }

            previous = token;
        }

        return previous.End;
    }

    private bool CopiesFromStdin(Statement copy)
    {
        var reader = CreateReader(copy.Start, copy.End);
        return reader.SkipPast("FROM", "STDIN");
    }

    private bool CreatesRoutine(Token create)
    {
        var reader = CreateReader(create.End, source.Bytes.Length);
        reader.TryRead("OR", "REPLACE");
        return reader.IsAny("FUNCTION", "PROCEDURE");
    }

    private bool BeginsBody(Token previous, Token token) => IsWord(previous, "BEGIN") && IsWord(token, "ATOMIC");

    /// <summary>
    /// Whether a token is the END that closes <c>BEGIN ATOMIC</c>. That END follows a semicolon, or ATOMIC if the body is empty. The END of
    /// a CASE, or a column named "end", never does.
    /// </summary>
    private bool EndsBody(Token previous, Token token) =>
        IsWord(token, "END") && (lexer.IsSymbol(previous, ';') || IsWord(previous, "ATOMIC"));

    /// <summary>After <c>SET standard_conforming_strings = off</c>, a backslash escapes the next character in every string.</summary>
    private void UpdateBackslashRule(Statement setting)
    {
        var reader = CreateReader(setting.Start, setting.End);
        if (!reader.SkipPast("standard_conforming_strings"))
        {
            return;
        }

        var hasNewValue = reader.TryRead('=') || reader.TryRead("TO");
        if (hasNewValue)
        {
            lexer.BackslashesEscape = reader.CurrentText.Trim('\'').ToUpperInvariant() is "OFF" or "FALSE" or "NO" or "0";
        }
    }

    /// <summary>
    /// Moves past the rows of a COPY, and returns their byte range. The rows begin on the next line. They end at a line that contains only
    /// <c>\.</c>, or at the end of the file.
    /// </summary>
    private Range ReadCopyData(Statement copy)
    {
        var text = source.Bytes;
        var dataStart = FindNextLine(lexer.Position);
        var nextToken = lexer.NextCode();
        if (nextToken.Kind != TokenKind.End && nextToken.Start < dataStart)
        {
            throw CreateRefusal(copy.Start, "more SQL follows COPY … FROM stdin on its line", "Put the rows first, from the next line on.");
        }

        var endMarker = @"\."u8;
        for (var lineStart = dataStart; lineStart < text.Length; lineStart = FindNextLine(lineStart))
        {
            var markerEnd = lineStart + endMarker.Length;
            if (text.AsSpan(lineStart).StartsWith(endMarker) && (markerEnd == text.Length || text[markerEnd] == '\n'))
            {
                lexer.Position = markerEnd;
                return dataStart..lineStart;
            }
        }

        lexer.Position = text.Length;
        return dataStart..text.Length;
    }

    /// <summary>
    /// Skips a <c>\restrict</c> or <c>\unrestrict</c> line. pg_dump puts these two commands around its output to protect psql, and
    /// they mean nothing to the server. Any other psql command is refused.
    /// </summary>
    private void SkipRestrictCommand(Token backslash)
    {
        var command = lexer.Next();
        var isRestrictCommand = command.Start == backslash.End && (IsWord(command, "restrict") || IsWord(command, "unrestrict"));
        if (!isRestrictCommand)
        {
            throw CreatePsqlCommandRefusal(backslash);
        }

        lexer.Position = FindNextLine(command.End);
    }

    private void RefuseIfInvalid(Token token)
    {
        if (token.Kind == TokenKind.Unterminated)
        {
            // This is a syntax error, so it has the exit code of a migration that the server rejects.
            var problem = source.Describe(token.Start, "this string, name or comment is never closed");
            throw new WrapperException(ExitCode.Failed, problem, "Close it.");
        }

        if (lexer.IsSymbol(token, '\\'))
        {
            throw CreatePsqlCommandRefusal(token);
        }
    }

    private bool IsWord(Token token, string word) => token.IsWord(source.Bytes, word);

    private TokenReader CreateReader(int start, int end) => new(source.Bytes, Rules, start, end);

    private int FindNextLine(int offset)
    {
        var distance = source.Bytes.AsSpan(offset).IndexOf((byte)'\n');
        return distance < 0 ? source.Bytes.Length : offset + distance + 1;
    }

    private WrapperException CreatePsqlCommandRefusal(Token backslash) =>
        CreateRefusal(backslash.Start, "this is a psql command, which the server cannot run", "Remove it, or write it as SQL.");

    private WrapperException CreateRefusal(int offset, string problem, string nextStep) =>
        new(ExitCode.InvalidMigrations, source.Describe(offset, problem), nextStep);
}
