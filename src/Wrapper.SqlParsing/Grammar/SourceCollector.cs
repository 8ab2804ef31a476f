namespace Wrapper.SqlParsing.Grammar;

/// <summary>
/// Finds the tables that a piece of SQL reads, and the routines that it calls. Subqueries are included.
/// <para>
/// The collector does not parse queries. It treats a name as a table if the name follows <c>FROM</c>, <c>JOIN</c>, <c>USING</c> or
/// <c>TABLE</c>, or follows a comma inside a from-clause. It treats a name as a routine (a function or a procedure) if a parenthesis
/// follows the name. So it might wrongly list a name as a table, such as the column in <c>extract(year FROM born)</c>. But it never misses
/// a table.
/// </para>
/// </summary>
internal sealed class SourceCollector
{
    private readonly TokenReader reader;
    private readonly HashSet<QualifiedName> tables = [];
    private readonly HashSet<QualifiedName> routines = [];
    private readonly CommonTableNames commonTableNames = new();

    /// <summary>For each open parenthesis, the value that <see cref="isInFromClause"/> had outside it.</summary>
    private readonly Stack<bool> outerFromClauseStates = new();
    private bool isInFromClause;

    /// <summary>Whether the next name is a table, because the previous token was a word such as <c>FROM</c>.</summary>
    private bool expectsTable;

    private SourceCollector(TokenReader reader) => this.reader = reader;

    public IReadOnlyList<QualifiedName> Tables => tables.ToArray();

    public IReadOnlyList<QualifiedName> Routines => routines.ToArray();

    /// <summary>Reads from the cursor to the end.</summary>
    public static SourceCollector Collect(TokenReader reader)
    {
        var collector = new SourceCollector(reader);
        while (!reader.AtEnd)
        {
            var hasMoved = collector.TryReadPunctuation() || collector.TryReadKeyword();
            if (!hasMoved)
            {
                collector.ReadNameOrSkip();
            }
        }

        return collector;
    }

    private bool TryReadPunctuation()
    {
        if (reader.TryRead('('))
        {
            // If a table is expected, the parentheses contain a join or a subquery. For a subquery, its SELECT later resets both flags.
            outerFromClauseStates.Push(isInFromClause);
            isInFromClause = expectsTable;
        }
        else if (reader.TryRead(')'))
        {
            commonTableNames.EndQuery(depth: outerFromClauseStates.Count);
            outerFromClauseStates.TryPop(out isInFromClause);
            expectsTable = false;
        }
        else if (reader.TryRead(','))
        {
            expectsTable = isInFromClause;
        }
        else if (reader.TryRead(';'))
        {
            commonTableNames.EndQuery(depth: 0);
            LeaveFromClause();
        }
        else
        {
            return false;
        }

        return true;
    }

    private bool TryReadKeyword()
    {
        if (reader.TryReadAny("FROM", "JOIN", "USING", "TABLE"))
        {
            isInFromClause = true;
            expectsTable = true;
        }
        else if (reader.TryReadAny("SELECT", "VALUES", "WHERE", "GROUP", "ORDER", "SET", "RETURNING", "LOOP"))
        {
            LeaveFromClause();
        }
        else if (reader.TryRead("WITH"))
        {
            // WITH ORDINALITY belongs to a table, so more tables can follow it.
            if (!reader.Is("ORDINALITY"))
            {
                // A copy of the reader looks ahead for the names. This class then reads the queries of the clause like any other text.
                var lookAheadReader = reader.Clone();
                commonTableNames.AddClause(lookAheadReader, depth: outerFromClauseStates.Count);
                LeaveFromClause();
            }
        }
        else if (reader.TryRead("INTO"))
        {
            // Skip the name in "INTO users (id)". That table is written and not read, and "users (id)" is not a function call.
            reader.TryReadAny("TEMP", "TEMPORARY", "UNLOGGED");
            reader.TryRead("TABLE");
            reader.ReadName();
        }
        else
        {
            // These words can appear between FROM and the table, so a table is still expected after them.
            return reader.TryReadAny("ONLY", "LATERAL");
        }

        return true;
    }

    private void ReadNameOrSkip()
    {
        var isTable = expectsTable;
        expectsTable = false;

        var tokenStart = reader.Current.Start;
        QualifiedName? name = null;
        if (isTable || Keywords.MayBeFunctionName(reader))
        {
            name = reader.ReadName();
        }

        var hasMoved = reader.Current.Start != tokenStart;
        if (name is not null && reader.Is('(') && !commonTableNames.IsDefinedAt(tokenStart))
        {
            routines.Add(name);
        }
        else if (name is not null && isTable && !commonTableNames.Contains(name, tokenStart))
        {
            tables.Add(name);
        }
        else if (!hasMoved)
        {
            reader.Advance();
        }
    }

    private void LeaveFromClause()
    {
        isInFromClause = false;
        expectsTable = false;
    }
}
