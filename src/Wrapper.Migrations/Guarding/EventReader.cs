using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

/// <summary>Finds what the statements of a script do to tables, inside DO blocks too.</summary>
internal sealed class EventReader(SqlScript script)
{
    private static readonly string[] Verbs = ["CREATE", "ALTER", "DROP", "TRUNCATE", "INSERT", "DELETE", "MERGE", "WITH"];
    private static readonly QualifiedName Variables = new(null, " variables");

    public IEnumerable<TableEvent> Read(Statement statement) =>
        script.Read(statement) is var words && words.Is("DO") && DoBlock.Body(words) is { } body
            ? Block(statement, body).Select(found => found with { IsInBlock = true })
            : Single(statement, words);

    private static QualifiedName? TakeTable(TokenReader words)
    {
        words.TryRead("IF", "EXISTS");
        words.TryRead("ONLY");
        return words.ReadName();
    }

    private static IEnumerable<TableEvent> Each(Statement statement, Deed deed, TokenReader words)
    {
        while (TakeTable(words) is { } name)
        {
            yield return new(statement, deed, name);
            words.TryRead('*');
            if (!words.TryRead(','))
            {
                break;
            }
        }
    }

    private static TableEvent Altered(Statement statement, QualifiedName table, TokenReader words)
    {
        if (words.TryRead("RENAME", "TO"))
        {
            return new(statement, Deed.Rename, table) { NewName = table with { Name = words.ReadIdentifier() ?? table.Name } };
        }

        if (words.TryRead("SET", "SCHEMA"))
        {
            return new(statement, Deed.Rename, table) { NewName = table with { Schema = words.ReadIdentifier() } };
        }

        while (words.SkipPast("DROP"))
        {
            if (!words.IsAny("CONSTRAINT", "DEFAULT", "NOT", "IDENTITY", "EXPRESSION"))
            {
                return new(statement, Deed.DropColumn, table);
            }
        }

        return new(statement, Deed.Alter, table);
    }

    private static bool TakesAllRows(TokenReader words)
    {
        if (!words.SkipPast("WHERE"))
        {
            return true;
        }

        var condition = "";
        for (; !words.AtEnd && condition.Length < 5; words.Advance())
        {
            condition += TokenReader.FoldCase(words.CurrentText);
        }

        return condition is "true" or "1" or "1=1";
    }

    /// <summary>Reads the rest of a statement, which fills <paramref name="target"/> or whatever follows INTO.</summary>
    private static IEnumerable<TableEvent> Copies(Statement statement, TokenReader words, QualifiedName? target = null)
    {
        List<QualifiedName> targets = target is null ? [] : [target];
        var (sources, hasFrom) = (new List<QualifiedName>(), false);
        while (!words.AtEnd)
        {
            if (words.TryRead("INTO"))
            {
                words.TryReadAny("TEMP", "TEMPORARY", "UNLOGGED");
                words.TryRead("TABLE");
                targets.Add(words.ReadName() ?? TableEvent.Nowhere);
                continue;
            }

            var isSource = words.TryReadAny("FROM", "JOIN", "TABLE", "USING") || (hasFrom && words.TryRead(','));
            hasFrom |= isSource;
            while (isSource && (words.TryRead('(') || words.TryRead("ONLY")))
            {
                // A join may stand in parentheses.
            }

            if (words.ReadName() is not { } name)
            {
                words.Advance();
            }
            else if (isSource || words.Is('('))
            {
                sources.Add(name);
            }
        }

        var copy = new TableEvent(statement, Deed.Copy, TableEvent.Nowhere) { Sources = sources };
        return targets.Select(table => copy with { Table = table }).DefaultIfEmpty(copy);
    }

    private IEnumerable<TableEvent> Single(Statement statement, TokenReader words)
    {
        if (words.TryRead("DROP", "TABLE"))
        {
            return Each(statement, Deed.Drop, words);
        }

        if (words.TryRead("DROP", "SCHEMA"))
        {
            return Each(statement, Deed.DropSchema, words);
        }

        if (words.TryRead("TRUNCATE", "TABLE") || words.TryRead("TRUNCATE"))
        {
            return Each(statement, Deed.Truncate, words);
        }

        if (words.TryRead("ALTER", "TABLE") || words.TryRead("CLUSTER"))
        {
            return TakeTable(words) is { } table ? [Altered(statement, table, words)] : [];
        }

        if (words.TryRead("DELETE", "FROM"))
        {
            return TakeTable(words) is { } table && TakesAllRows(words) ? [new(statement, Deed.DeleteAll, table)] : [];
        }

        // Files of plain rows can be very long, and are not read word by word.
        return words.TryRead("CREATE") ? Created(statement, words)
            : words.IsAny("WITH", "SELECT", "CALL", "MERGE")
            || (words.IsAny("INSERT", "REPLACE") && (script.Mentions(statement, "select") || script.Mentions(statement, "table")))
                ? Copies(statement, words)
            : [];
    }

    private static List<TableEvent> Created(Statement statement, TokenReader words)
    {
        words.TryRead("OR", "REPLACE");
        words.TryReadAny("LOCAL", "GLOBAL", "UNLOGGED", "VIRTUAL");
        var deed = words.TryReadAny("TEMP", "TEMPORARY") ? Deed.CreateTemporary : Deed.Create;
        var isTable = words.TryRead("TABLE") || words.TryRead("MATERIALIZED", "VIEW");
        var isKnown = isTable || words.TryReadAny("VIEW", "FUNCTION", "PROCEDURE");
        var mayExist = words.TryRead("IF", "NOT", "EXISTS");
        return !isKnown || words.ReadName() is not { } name ? []
            : !isTable ? [new(statement, Deed.Define, name)]
            : [.. mayExist ? [] : (TableEvent[])[new(statement, deed, name)], .. words.SkipPast("AS") ? Copies(statement, words, name) : []];
    }

    /// <summary>Rows may also travel through the block's variables, from what stands between its statements to its inserts.</summary>
    private List<TableEvent> Block(Statement block, Range body)
    {
        var (events, position) = (new List<TableEvent>(), body.Start.Value);
        if (script.Mentions(block, "execute") && script.Mentions(block, "select"))
        {
            events.Add(new(block, Deed.CopyUnseen, TableEvent.Nowhere));
        }

        foreach (var statement in DoBlock.Statements(script, body, Verbs).Append(new Statement(body.End.Value, body.End.Value)))
        {
            var between = new Statement(position, statement.Start);
            var fillsVariables = ((string[])["into", "loop", "cursor", "array_agg"]).Any(word => script.Mentions(between, word));
            var read = Copies(between, script.Read(between)).First();
            events.Add(read with { Table = fillsVariables ? Variables : TableEvent.Nowhere });
            events.AddRange(Single(statement, script.Read(statement)));
            if (script.Read(statement) is var words && words.TryRead("INSERT", "INTO") && words.ReadName() is { } table)
            {
                events.Add(new(statement, Deed.Copy, table) { Sources = [Variables] });
            }

            position = statement.End;
        }

        return events;
    }
}
