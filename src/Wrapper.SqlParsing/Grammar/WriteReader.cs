namespace Wrapper.SqlParsing.Grammar;

/// <summary>Reads which table an <c>INSERT</c>, <c>REPLACE</c>, <c>UPDATE</c>, <c>DELETE</c> or <c>MERGE</c> writes to.</summary>
internal static class WriteReader
{
    public static bool IsAtWrite(TokenReader reader) => reader.IsAny("INSERT", "REPLACE", "UPDATE", "DELETE", "MERGE");

    /// <summary>Reads from the verb to the name of the table, and leaves the cursor after that name.</summary>
    /// <returns>Null if no write to a named table begins at the cursor.</returns>
    public static WriteRows? Read(TokenReader reader)
    {
        var replacesRows = reader.Is("REPLACE");
        var change = ReadVerb(reader);
        if (reader.TryRead("OR"))
        {
            replacesRows = reader.Is("REPLACE");
            reader.Advance();
        }

        // REPLACE is also the name of a function, and the UPDATE and DELETE inside a MERGE name no table.
        var namesTable = change == RowChange.Update ? !reader.Is("SET") : reader.TryReadAny("INTO", "FROM");
        reader.TryRead("ONLY");
        var table = reader.ReadName();
        if (change is null || !namesTable || table is null)
        {
            return null;
        }

        var affectsAllRows = change is RowChange.Update or RowChange.Delete && !IsRestricted(reader.Clone());
        return new WriteRows(change.Value, table) { AffectsAllRows = affectsAllRows, ReplacesConflictingRows = replacesRows };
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

    /// <summary>Whether the rest of an update or a delete has a limit, or a condition that some row may fail.</summary>
    private static bool IsRestricted(TokenReader reader)
    {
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
        var isTrue = reader.TryRead("TRUE") || (TryReadOne(reader) && (!reader.TryRead('=') || TryReadOne(reader)));
        return isTrue && (IsAtEndOfWrite(reader) || reader.Is("RETURNING"));
    }

    private static bool TryReadOne(TokenReader reader)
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
