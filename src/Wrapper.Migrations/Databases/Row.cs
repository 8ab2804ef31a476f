using System.Globalization;

namespace Wrapper.Migrations.Databases;

/// <summary>One row of a query's result. Every engine delivers the values as text, and the methods here convert them.</summary>
public sealed class Row(string?[] values)
{
    /// <summary>The number of columns.</summary>
    public int Count => values.Length;

    /// <summary>The text of a column, counted from 0, or null for SQL's NULL.</summary>
    public string? this[int column] => values[column];

    /// <summary>Reads a column as text. NULL reads as an empty string.</summary>
    public string Text(int column) => values[column] ?? "";

    /// <summary>Reads a column as a whole number. NULL, and any text that is not a whole number, reads as 0.</summary>
    public long Number(int column) => OptionalNumber(column) ?? 0;

    /// <summary>Reads a column as a whole number. NULL, and any text that is not a whole number, reads as null.</summary>
    public long? OptionalNumber(int column)
    {
        var isNumber = long.TryParse(values[column], NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number);
        return isNumber ? number : null;
    }

    /// <summary>Reads a column as a boolean, in the spelling of any engine. NULL reads as false.</summary>
    public bool Flag(int column) => values[column] is "t" or "1" or "true";

    /// <summary>Reads a column as a time, which is in UTC unless it names a zone. Anything that is not a time reads as null.</summary>
    public DateTimeOffset? Time(int column)
    {
        var isTime = DateTimeOffset.TryParse(values[column], CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time);
        return isTime ? time : null;
    }
}
