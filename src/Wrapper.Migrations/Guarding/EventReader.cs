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
        words.Take("IF", "EXISTS");
        words.Take("ONLY");
        return words.TakeName();
    }

    private static IEnumerable<TableEvent> Each(Statement statement, Deed deed, TokenReader words)
    {
        while (TakeTable(words) is { } name)
        {
            yield return new(statement, deed, name);
            words.Take('*');
            if (!words.Take(','))
            {
                break;
            }
        }
    }

    private static TableEvent Altered(Statement statement, QualifiedName table, TokenReader words)
    {
        if (words.Take("RENAME", "TO"))
        {
            return new(statement, Deed.Rename, table) { NewName = table with { Name = words.TakeIdentifier() ?? table.Name } };
        }

        if (words.Take("SET", "SCHEMA"))
        {
            return new(statement, Deed.Rename, table) { NewName = table with { Schema = words.TakeIdentifier() } };
        }

        while (words.Find("DROP"))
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
        if (!words.Find("WHERE"))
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
            if (words.Take("INTO"))
            {
                words.TakeAny("TEMP", "TEMPORARY", "UNLOGGED");
                words.Take("TABLE");
                targets.Add(words.TakeName() ?? TableEvent.Nowhere);
                continue;
            }

            var isSource = words.TakeAny("FROM", "JOIN", "TABLE", "USING") || (hasFrom && words.Take(','));
            hasFrom |= isSource;
            while (isSource && (words.Take('(') || words.Take("ONLY")))
            {
                // A join may stand in parentheses.
            }

            if (words.TakeName() is not { } name)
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
        if (words.Take("DROP", "TABLE"))
        {
            return Each(statement, Deed.Drop, words);
        }

        if (words.Take("DROP", "SCHEMA"))
        {
            return Each(statement, Deed.DropSchema, words);
        }

        if (words.Take("TRUNCATE", "TABLE") || words.Take("TRUNCATE"))
        {
            return Each(statement, Deed.Truncate, words);
        }

        if (words.Take("ALTER", "TABLE") || words.Take("CLUSTER"))
        {
            return TakeTable(words) is { } table ? [Altered(statement, table, words)] : [];
        }

        if (words.Take("DELETE", "FROM"))
        {
            return TakeTable(words) is { } table && TakesAllRows(words) ? [new(statement, Deed.DeleteAll, table)] : [];
        }

        // Files of plain rows can be very long, and are not read word by word.
        return words.Take("CREATE") ? Created(statement, words)
            : words.IsAny("WITH", "SELECT", "CALL", "MERGE")
            || (words.IsAny("INSERT", "REPLACE") && (script.Mentions(statement, "select") || script.Mentions(statement, "table")))
                ? Copies(statement, words)
            : [];
    }

    private static List<TableEvent> Created(Statement statement, TokenReader words)
    {
        words.Take("OR", "REPLACE");
        words.TakeAny("LOCAL", "GLOBAL", "UNLOGGED", "VIRTUAL");
        var deed = words.TakeAny("TEMP", "TEMPORARY") ? Deed.CreateTemporary : Deed.Create;
        var isTable = words.Take("TABLE") || words.Take("MATERIALIZED", "VIEW");
        var isKnown = isTable || words.TakeAny("VIEW", "FUNCTION", "PROCEDURE");
        var mayExist = words.Take("IF", "NOT", "EXISTS");
        return !isKnown || words.TakeName() is not { } name ? []
            : !isTable ? [new(statement, Deed.Define, name)]
            : [.. mayExist ? [] : (TableEvent[])[new(statement, deed, name)], .. words.Find("AS") ? Copies(statement, words, name) : []];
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
            if (script.Read(statement) is var words && words.Take("INSERT", "INTO") && words.TakeName() is { } table)
            {
                events.Add(new(statement, Deed.Copy, table) { Sources = [Variables] });
            }

            position = statement.End;
        }

        return events;
    }
}
