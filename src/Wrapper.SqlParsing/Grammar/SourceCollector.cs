namespace Wrapper.SqlParsing.Grammar;

/// <summary>
/// Collects the tables from which a piece of SQL reads, and the routines that it calls, at any depth of parentheses.
/// <para>
/// The collector does not parse queries. It takes a name for a table if the name follows <c>FROM</c>, <c>JOIN</c>, <c>USING</c> or
/// <c>TABLE</c>, or follows a comma inside a from-clause. It takes a name for a routine if a parenthesis follows the name. So it may
/// list a name too many, such as the column in <c>extract(year FROM born)</c>, but it misses no table.
/// </para>
/// </summary>
internal sealed class SourceCollector
{
    private readonly TokenReader reader;
    private readonly HashSet<QualifiedName> tables = [];
    private readonly HashSet<QualifiedName> routines = [];

    /// <summary>For each open parenthesis, the value that <see cref="isInFromClause"/> had outside it.</summary>
    private readonly Stack<bool> outerClauses = new();
    private bool isInFromClause;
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
            if (!collector.TryReadPunctuation() && !collector.TryReadKeyword())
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
            // Where a table is expected, the parentheses hold a join or a subquery. A subquery's SELECT ends the from-clause.
            outerClauses.Push(isInFromClause);
            isInFromClause = expectsTable;
        }
        else if (reader.TryRead(')'))
        {
            outerClauses.TryPop(out isInFromClause);
            expectsTable = false;
        }
        else if (reader.TryRead(','))
        {
            expectsTable = isInFromClause;
        }
        else if (reader.TryRead(';'))
        {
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
        else if (reader.TryReadAny("SELECT", "VALUES", "WITH", "WHERE", "GROUP", "ORDER", "SET", "RETURNING", "LOOP"))
        {
            // WITH ORDINALITY belongs to a table, so more tables may follow it.
            if (!reader.Is("ORDINALITY"))
            {
                LeaveFromClause();
            }
        }
        else if (reader.TryRead("INTO"))
        {
            // The target is no source, and the list of columns after it makes no call.
            reader.TryReadAny("TEMP", "TEMPORARY", "UNLOGGED");
            reader.TryRead("TABLE");
            reader.ReadName();
        }
        else
        {
            return reader.TryReadAny("ONLY", "LATERAL");
        }

        return true;
    }

    private void ReadNameOrSkip()
    {
        var isTable = expectsTable;
        expectsTable = false;

        var tokenStart = reader.Current.Start;
        var name = isTable || Keywords.MayBeFunctionName(reader) ? reader.ReadName() : null;
        if (name is not null && reader.Is('('))
        {
            routines.Add(name);
        }
        else if (name is not null && isTable)
        {
            tables.Add(name);
        }
        else if (reader.Current.Start == tokenStart)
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
