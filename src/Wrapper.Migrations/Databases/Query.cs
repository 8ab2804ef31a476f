using System.Globalization;

namespace Wrapper.Migrations.Databases;

/// <summary>One statement of dbwrap's own. <c>$1</c>, <c>$2</c>… stand for the arguments: strings, numbers, booleans or null.</summary>
public sealed record Query(string Text, params object?[] Arguments)
{
    public object? ValueOf(int index) => Arguments[index] is ElapsedArgument soFar ? soFar.Value : Arguments[index];

    /// <summary>Arguments travel as text on every engine, and the column or cast gives them their type.</summary>
    public string? ArgumentText(int index) =>
        ValueOf(index) switch
        {
            null => null,
            bool flag => flag ? "1" : "0",
            DateTimeOffset time => MessageText.Timestamp(time),
            var value => Convert.ToString(value, CultureInfo.InvariantCulture),
        };
}

/// <summary>A migration's end or its duration. Where it is sent with the migration, the server adds the time that this takes.</summary>
/// <param name="PerSecond">The unit of a duration.</param>
public sealed record ElapsedArgument(object Value, long PerSecond = 1000);

/// <summary>An argument that only people read. It may lose the letters that the database's encoding lacks.</summary>
public sealed record DisplayText(string Text)
{
    public static DisplayText? Of(string? text) => text is null ? null : new(text);

    public DisplayText InAscii() => new(string.Concat(Text.EnumerateRunes().Select(rune => rune.IsAscii ? (char)rune.Value : '?')));

    public override string ToString() => Text;
}

/// <summary>A result row, with every value in its text form.</summary>
public sealed class Row(string?[] values)
{
    public int Count => values.Length;

    public string? this[int column] => values[column];

    public string Text(int column) => values[column] ?? "";

    public long Number(int column) => OptionalNumber(column) ?? 0;

    public long? OptionalNumber(int column) =>
        long.TryParse(values[column], NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number : null;

    public bool Flag(int column) => values[column] is "t" or "1" or "true";

    public DateTimeOffset? Time(int column) =>
        DateTimeOffset.TryParse(values[column], CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) ? time : null;
}
