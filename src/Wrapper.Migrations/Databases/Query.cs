using System.Globalization;

namespace Wrapper.Migrations.Databases;

/// <summary>
/// One SQL statement that dbwrap has written, with its arguments. On every database engine the text refers to the arguments as <c>$1</c>,
/// <c>$2</c> and so on. For example: <c>new Query("DELETE FROM history WHERE version = $1", "42")</c>.
/// </summary>
/// <param name="Arguments">
/// Each is null, a string, a number, a boolean, a time, an <see cref="ElapsedArgument"/> or a <see cref="DisplayText"/>.
/// </param>
public sealed record Query(string Text, params object?[] Arguments)
{
    /// <summary>Returns the argument at a zero-based index. An <see cref="ElapsedArgument"/> is unwrapped to its <c>Value</c>.</summary>
    public object? ValueOf(int index)
    {
        var argument = Arguments[index];
        return argument is ElapsedArgument elapsed ? elapsed.Value : argument;
    }

    /// <summary>
    /// Returns an argument in the text form that all engines read. The database converts the text to the type of the column or of a cast.
    /// </summary>
    public string? ArgumentText(int index) =>
        ValueOf(index) switch
        {
            null => null,
            true => "1",
            false => "0",
            DateTimeOffset time => MessageText.Timestamp(time),
            object value => Convert.ToString(value, CultureInfo.InvariantCulture),
        };
}

/// <summary>
/// An argument that contains the duration or the end time of a migration. To save a round trip, dbwrap might send a migration together with
/// the query that records it. The duration is not known yet at that moment. So the server measures the migration's running time, and adds
/// that time to the value.
/// </summary>
/// <param name="Value">The duration so far as a number, or the present time as a <see cref="DateTimeOffset"/>.</param>
/// <param name="PerSecond">How many units of the duration make one second: 1000 means milliseconds.</param>
public sealed record ElapsedArgument(object Value, long PerSecond = 1000);

/// <summary>
/// An argument that only people read, such as an error message. If the database's encoding lacks some of its letters, the engine is
/// allowed to replace those letters and need not fail.
/// </summary>
public sealed record DisplayText(string Text)
{
    /// <summary>Wraps a text, and passes null through.</summary>
    public static DisplayText? Of(string? text) => text is null ? null : new DisplayText(text);

    /// <summary>Returns a copy in which a question mark replaces every letter that is not ASCII.</summary>
    public DisplayText InAscii()
    {
        var letters = Text.EnumerateRunes().Select(letter => letter.IsAscii ? (char)letter.Value : '?');
        return new DisplayText(string.Concat(letters));
    }

    public override string ToString() => Text;
}
