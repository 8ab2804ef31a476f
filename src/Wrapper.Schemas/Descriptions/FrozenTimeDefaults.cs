using System.Globalization;
using System.Text.RegularExpressions;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// <c>DEFAULT 'now()'</c> and <c>'today'</c> are worked out once, when the migration runs, and so give every database another constant.
/// </summary>
public static partial class FrozenTimeDefaults
{
    /// <summary>Marks the objects of a fresh replay that hold one of the days around it, unless the migrations spell it out.</summary>
    public static SchemaDescription Mark(SchemaDescription replay, Lazy<string> migrations)
    {
        var days = Enumerable
            .Range(-2, 5)
            .Select(offset => DateTime.UtcNow.AddDays(offset).ToString("yyyy-MM-dd", CultureInfo.InvariantCulture))
            .ToList();
        return replay.With(replay.Objects.Select(item => item.Traits.Any(HoldsDay) ? item.With(SchemaProperty.FrozenTime, SchemaProperty.Set) : item));

        bool HoldsDay((string Name, string Value) trait) =>
            days.Exists(day =>
                trait.Value.Contains($"'{day}", StringComparison.Ordinal) && !migrations.Value.Contains(day, StringComparison.Ordinal)
            );
    }

    /// <summary>Whether two values differ only in such constants. Where no replay has marked them, their microseconds tell.</summary>
    public static bool Explain(string expected, string actual, bool isMarked)
    {
        var pattern = isMarked ? AnyTime() : ClockReading();
        return pattern.Replace(expected, "") == pattern.Replace(actual, "");
    }

    [GeneratedRegex(@"'(\d{4}-\d\d-\d\d|\d\d:\d\d:\d\d)[^']*'(?=::(date|time))")]
    private static partial Regex AnyTime();

    [GeneratedRegex(@"'(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d\.(?!9+\b)\d+[^']*'(?=::time)")]
    private static partial Regex ClockReading();
}
