namespace Wrapper.Postgres.Syntax;

/// <summary>
/// Finds the SQL inside a <c>DO</c> block. The code is not parsed. A command is taken to begin after each semicolon, <c>BEGIN</c>,
/// <c>THEN</c>, <c>ELSE</c> and <c>LOOP</c>, and to reach to the next semicolon. So <c>IF old THEN DROP TABLE t; END IF;</c> has the
/// commands <c>IF old THEN DROP TABLE t</c>, <c>DROP TABLE t</c> and <c>END IF</c>. Conditions are not evaluated.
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

    /// <summary>The place of the code in the script, without its quotes.</summary>
    public Range Body { get; }

    /// <summary>
    /// Whether the code is PL/pgSQL in dollar quotes, so that its commands stand in the script exactly as they run. In single quotes
    /// every quote of the code is doubled, and in another language the commands that are found are only a guess.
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

        // The language may stand before or after the code, and may be a string too.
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
        return new PlpgsqlBlock(script, code.Value.GetStringContent(text), isPlpgsql && code.Value.IsDollarQuoted(text));
    }

    /// <summary>
    /// Whether a statement is a block that catches every error. Such a block would also catch a lock timeout of dbwrap's.
    /// </summary>
    public static bool CatchesAllErrors(SqlScript script, Statement statement)
    {
        var block = Find(script, statement);
        return block is not null && block.ReadBody().ContainsAny("EXCEPTION") && block.ReadBody().ContainsAny("OTHERS");
    }

    /// <summary>Returns a cursor at the first token of the code.</summary>
    public TokenReader ReadBody() => script.Read(new Statement(Body.Start.Value, Body.End.Value));

    /// <summary>Lists the commands that begin with one of some verbs. The result has no command that lies inside another.</summary>
    public List<Statement> FindStatements(params ReadOnlySpan<string> verbs)
    {
        var statements = new List<Statement>();
        foreach (var command in FindCommands())
        {
            // The actions of a MERGE follow a THEN, but they are not statements.
            var isInsidePrevious = statements.Count > 0 && command.Start < statements[^1].End;
            if (!isInsidePrevious && script.Read(command).IsAny(verbs))
            {
                statements.Add(command);
            }
        }

        return statements;
    }

    /// <summary>
    /// Lists every command. For an <c>EXECUTE</c>, the list has the content of its first string, which is the SQL that runs.
    /// </summary>
    public List<Statement> FindCommandsWithDynamicSql() => FindCommands().ConvertAll(command => FindDynamicSql(command) ?? command);

    private List<Statement> FindCommands()
    {
        var commands = new List<Statement>();
        var openStarts = new List<int>();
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
                openStarts.Add(reader.Current.Start);
            }

            isAtCommandStart = reader.Is(';') || reader.IsAny("BEGIN", "THEN", "ELSE", "LOOP");
            lastTokenEnd = reader.Current.End;
        }

        EndOpenCommands();
        return commands;

        void EndOpenCommands()
        {
            commands.AddRange(openStarts.Select(start => new Statement(start, lastTokenEnd)));
            openStarts.Clear();
        }
    }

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
