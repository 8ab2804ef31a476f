namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Finds the SQL commands inside a PostgreSQL <c>DO</c> block, such as <c>DO $$ BEGIN … END $$</c>. The code is not parsed, and conditions
/// are not evaluated. A command is assumed to begin after each semicolon, <c>BEGIN</c>, <c>THEN</c>, <c>ELSE</c> and <c>LOOP</c>. It ends
/// at the next semicolon. So <c>IF old THEN DROP TABLE t; END IF;</c> has three commands: <c>IF old THEN DROP TABLE t</c>, <c>DROP TABLE
/// t</c> and <c>END IF</c>.
/// </summary>
internal sealed class PlpgsqlBlock
{
    private readonly SqlScript script;

    private PlpgsqlBlock(SqlScript script, Range body, bool isReadable)
    {
        this.script = script;
        Body = body;
        IsReadable = isReadable;
    }

    /// <summary>The byte range of the block's code in the script, without its quotes.</summary>
    public Range Body { get; }

    /// <summary>
    /// Whether the code is PL/pgSQL in dollar quotes. Its commands then appear in the script exactly as they run. The value is false for
    /// code in single quotes, where every inner quote is doubled. It is also false for another language, such as PL/Python. In those two
    /// cases, the commands that this class finds are only a guess.
    /// </summary>
    public bool IsReadable { get; }

    /// <summary>Returns the block of a <c>DO</c> statement, or null for any other statement.</summary>
    public static PlpgsqlBlock? Find(SqlScript script, Statement statement)
    {
        var reader = script.Read(statement);
        if (!reader.TryRead("DO"))
        {
            return null;
        }

        // The code is the string that does not follow LANGUAGE. Both DO $$…$$ LANGUAGE plpgsql and DO LANGUAGE 'plpgsql' $$…$$ are valid.
        Token? code = null;
        var isPlpgsql = true;
        for (; !reader.AtEnd; reader.Advance())
        {
            if (reader.TryRead("LANGUAGE"))
            {
                isPlpgsql = reader.CurrentText.Contains("plpgsql", StringComparison.OrdinalIgnoreCase);
            }
            else if (reader.Current.Kind == TokenKind.Text)
            {
                code = reader.Current;
            }
        }

        if (code is null)
        {
            return null;
        }

        var text = script.Source.Bytes;
        var body = code.Value.GetStringContent(text);
        var isReadable = isPlpgsql && code.Value.IsDollarQuoted(text);
        return new PlpgsqlBlock(script, body, isReadable);
    }

    /// <summary>
    /// Whether a statement is a block that catches every error, with <c>EXCEPTION WHEN OTHERS</c>. Such a block would also hide the error
    /// that dbwrap's <c>lock_timeout</c> causes.
    /// </summary>
    public static bool CatchesAllErrors(SqlScript script, Statement statement)
    {
        var block = Find(script, statement);
        return block is not null && block.ReadBody().ContainsAny("EXCEPTION") && block.ReadBody().ContainsAny("OTHERS");
    }

    /// <summary>Returns a token reader at the first token of the code.</summary>
    public TokenReader ReadBody() => script.Read(new Statement(Body.Start.Value, Body.End.Value));

    /// <summary>
    /// Lists the commands that begin with one of the given words, such as <c>DROP</c>. A command that lies inside an earlier result is left
    /// out.
    /// </summary>
    public List<Statement> FindStatements(params ReadOnlySpan<string> verbs)
    {
        var statements = new List<Statement>();
        foreach (var command in FindCommands())
        {
            // In MERGE … WHEN MATCHED THEN UPDATE …, the UPDATE follows a THEN but is only a part of the MERGE.
            var isInsidePrevious = statements.Count > 0 && command.Start < statements[^1].End;
            if (!isInsidePrevious && script.Read(command).IsAny(verbs))
            {
                statements.Add(command);
            }
        }

        return statements;
    }

    /// <summary>
    /// Lists every command. An <c>EXECUTE</c> is replaced by the SQL in its first string, so <c>EXECUTE 'DROP TABLE t'</c> is listed as
    /// <c>DROP TABLE t</c>.
    /// </summary>
    public List<Statement> FindCommandsWithDynamicSql() => FindCommands().ConvertAll(command => FindDynamicSql(command) ?? command);

    private List<Statement> FindCommands()
    {
        var commands = new List<Statement>();

        // Several commands can end at the same semicolon, as "IF old THEN DROP TABLE t" and "DROP TABLE t" do.
        var startsOfOpenCommands = new List<int>();
        var lastTokenEnd = Body.Start.Value;
        var isAtCommandStart = true;
        for (var reader = ReadBody(); !reader.AtEnd; reader.Advance())
        {
            if (reader.Is(';'))
            {
                EndOpenCommands();
            }
            else if (isAtCommandStart)
            {
                startsOfOpenCommands.Add(reader.Current.Start);
            }

            isAtCommandStart = reader.Is(';') || reader.IsAny("BEGIN", "THEN", "ELSE", "LOOP");
            lastTokenEnd = reader.Current.End;
        }

        EndOpenCommands();
        return commands;

        void EndOpenCommands()
        {
            commands.AddRange(startsOfOpenCommands.Select(start => new Statement(start, lastTokenEnd)));
            startsOfOpenCommands.Clear();
        }
    }

    /// <summary>Returns the content of the first string in an <c>EXECUTE</c>, or null if there is no such string.</summary>
    private Statement? FindDynamicSql(Statement command)
    {
        var reader = script.Read(command);
        if (!reader.Is("EXECUTE"))
        {
            return null;
        }

        while (!reader.AtEnd && reader.Current.Kind != TokenKind.Text)
        {
            reader.Advance();
        }

        if (reader.AtEnd)
        {
            return null;
        }

        var content = reader.Current.GetStringContent(script.Source.Bytes);
        return new Statement(content.Start.Value, content.End.Value);
    }
}
