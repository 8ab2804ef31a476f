namespace Wrapper.SqlParsing.Grammar;

/// <summary>
/// Reads queries and writes. A write is a statement such as <c>INSERT</c> or <c>DELETE</c>. Both can begin with a <c>WITH</c> clause.
/// </summary>
public static class QueryReader
{
    /// <param name="reader">A cursor at the first word of the statement.</param>
    /// <param name="isInCodeBlock">
    /// In a code block such as <c>DO $$ … $$</c>, <c>SELECT … INTO x</c> fills the variable x. Elsewhere it creates the table x.
    /// </param>
    public static StatementAnalysis Read(TokenReader reader, bool isInCodeBlock)
    {
        var wholeStatement = reader.Clone();
        var statementStart = reader.Current.Start;
        var operations = new List<Operation>();
        if (reader.TryRead("WITH"))
        {
            operations.AddRange(ReadWithClause(reader, statementStart));
        }

        var kind = WriteReader.IsAtWrite(reader) ? StatementKind.RowChange : StatementKind.Query;
        var fillsVariables = false;
        if (kind == StatementKind.RowChange)
        {
            operations.AddRange(ReadWrite(reader, statementStart, isInWithClause: false));
        }
        else if (reader.SkipPast("INTO"))
        {
            fillsVariables = isInCodeBlock;
            if (!isInCodeBlock)
            {
                operations.AddRange(ReadNewTable(reader));
            }
        }

        var analysis = new StatementAnalysis(kind) { Operations = operations, FillsVariables = fillsVariables };
        return AddSources(analysis, wholeStatement);
    }

    /// <summary>Scans the remaining tokens for table reads and routine calls. Returns a copy of the analysis with both lists.</summary>
    public static StatementAnalysis AddSources(StatementAnalysis analysis, TokenReader reader)
    {
        var sources = SourceCollector.Collect(reader);
        return analysis with { ReadTables = sources.Tables, CalledRoutines = sources.Routines };
    }

    /// <summary>
    /// Moves past the <c>WITH</c> clause, and returns the writes inside it. For <c>WITH moved AS (DELETE FROM a …) INSERT INTO b …</c>,
    /// it returns the delete and stops at <c>INSERT</c>.
    /// </summary>
    private static List<Operation> ReadWithClause(TokenReader reader, int statementStart)
    {
        var writes = new List<Operation>();
        while (!reader.AtEnd && !reader.Is("SELECT") && !WriteReader.IsAtWrite(reader))
        {
            if (reader.Is('('))
            {
                // A copy of the reader looks inside the parentheses. Skip below then jumps over them.
                var innerReader = reader.Clone();
                writes.AddRange(ReadWritesInParentheses(innerReader, statementStart));
            }

            reader.Skip();
        }

        return writes;
    }

    /// <summary>Finds a write directly inside the parentheses. A nested <c>WITH</c> clause before the write is skipped.</summary>
    private static List<Operation> ReadWritesInParentheses(TokenReader reader, int statementStart)
    {
        reader.TryRead('(');
        if (reader.Is("WITH"))
        {
            while (!reader.AtEnd && !reader.Is(')') && !reader.Is("SELECT") && !WriteReader.IsAtWrite(reader))
            {
                reader.Skip();
            }
        }

        return ReadWrite(reader, statementStart, isInWithClause: true);
    }

    /// <summary>Returns the write that begins at the cursor, or an empty list.</summary>
    private static List<Operation> ReadWrite(TokenReader reader, int statementStart, bool isInWithClause)
    {
        var offset = reader.Current.Start - statementStart;
        var write = WriteReader.Read(reader);
        return write is null ? [] : [write with { OffsetInStatement = offset, IsInWithClause = isInWithClause }];
    }

    /// <summary>
    /// Reads the target of <c>SELECT … INTO [TEMP] [TABLE] name</c>. Returns two operations: create the table, and insert rows.
    /// </summary>
    private static List<Operation> ReadNewTable(TokenReader reader)
    {
        reader.TryReadAny("GLOBAL", "LOCAL");
        var isTemporary = reader.TryReadAny("TEMP", "TEMPORARY");
        reader.TryRead("UNLOGGED");
        reader.TryRead("TABLE");
        var name = reader.ReadName();
        if (name is null)
        {
            return [];
        }

        name = name with { IsTemporary = isTemporary };
        return [new CreateTable(name), new WriteRows(RowChange.Insert, name)];
    }
}
