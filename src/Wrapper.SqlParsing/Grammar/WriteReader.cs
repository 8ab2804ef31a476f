namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads the target table of a write: an <c>INSERT</c>, <c>REPLACE</c>, <c>UPDATE</c>, <c>DELETE</c> or <c>MERGE</c>.</summary>
internal static class WriteReader
{
    public static bool IsAtWrite(TokenReader reader) => reader.IsAny("INSERT", "REPLACE", "UPDATE", "DELETE", "MERGE");

    /// <summary>Reads from the verb to the name of the table, and leaves the cursor after that name.</summary>
    /// <returns>Null if the cursor is not at a write, or if the write names no table.</returns>
    public static WriteRows? Read(TokenReader reader)
    {
        var replacesRows = reader.Is("REPLACE");
        var change = ReadVerb(reader);
        if (reader.TryRead("OR"))
        {
            // This is a form such as "INSERT OR REPLACE" or "UPDATE OR IGNORE".
            replacesRows = reader.Is("REPLACE");
            reader.Advance();
        }

        var namesTable = TryMoveToTableName(reader, change);
        reader.TryRead("ONLY");
        var table = reader.ReadName();
        if (change is null || !namesTable || table is null)
        {
            return null;
        }

        var isUpdateOrDelete = change is RowChange.Update or RowChange.Delete;
        var affectsAllRows = isUpdateOrDelete && !IsRestricted(reader);
        return new WriteRows(change.Value, table) { AffectsAllRows = affectsAllRows, ReplacesConflictingRows = replacesRows };
    }

    /// <summary>
    /// Moves past the <c>INTO</c> or <c>FROM</c> after the verb. Returns false if no table follows, as in the function call
    /// <c>replace(…)</c>, or in the <c>THEN UPDATE SET …</c> and <c>THEN DELETE</c> of a <c>MERGE</c>.
    /// </summary>
    private static bool TryMoveToTableName(TokenReader reader, RowChange? change)
    {
        if (change == RowChange.Update)
        {
            return !reader.Is("SET");
        }

        return reader.TryReadAny("INTO", "FROM");
    }

    private static RowChange? ReadVerb(TokenReader reader)
    {
        if (reader.TryReadAny("INSERT", "REPLACE"))
        {
            return RowChange.Insert;
        }

        if (reader.TryRead("UPDATE"))
        {
            return RowChange.Update;
        }

        if (reader.TryRead("DELETE"))
        {
            return RowChange.Delete;
        }

        return reader.TryRead("MERGE") ? RowChange.Merge : null;
    }

    /// <summary>
    /// Whether an UPDATE or DELETE has a LIMIT or a WHERE clause. A trivial clause such as <c>WHERE true</c> does not count. The caller's
    /// reader does not move.
    /// </summary>
    private static bool IsRestricted(TokenReader afterTableName)
    {
        var reader = afterTableName.Clone();
        while (!IsAtEndOfWrite(reader))
        {
            if (reader.Is("LIMIT"))
            {
                return true;
            }

            if (!reader.TryRead("WHERE"))
            {
                reader.Skip();
            }
            else if (!TryReadTrueCondition(reader))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Reads a whole condition that is <c>true</c>, <c>1</c> or <c>1 = 1</c>.</summary>
    private static bool TryReadTrueCondition(TokenReader reader)
    {
        var beginsWithTrue = TryReadTrueExpression(reader);
        var hasConditionEnded = IsAtEndOfWrite(reader) || reader.Is("RETURNING");
        return beginsWithTrue && hasConditionEnded;
    }

    private static bool TryReadTrueExpression(TokenReader reader)
    {
        if (reader.TryRead("TRUE"))
        {
            return true;
        }

        if (!TryReadNumberOne(reader))
        {
            return false;
        }

        if (reader.TryRead('='))
        {
            return TryReadNumberOne(reader);
        }

        return true;
    }

    private static bool TryReadNumberOne(TokenReader reader)
    {
        if (reader.Current.Kind != TokenKind.Number || reader.CurrentText != "1")
        {
            return false;
        }

        reader.Advance();
        return true;
    }

    /// <summary>A write inside a <c>WITH</c> clause ends at the closing parenthesis.</summary>
    private static bool IsAtEndOfWrite(TokenReader reader) => reader.AtEnd || reader.Is(')');
}
