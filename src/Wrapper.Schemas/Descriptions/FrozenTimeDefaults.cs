using System.Globalization;
using System.Text.RegularExpressions;

namespace Wrapper.Schemas.Descriptions;

/// <summary>
/// Recognises "frozen times" in a schema, so that the comparison of two schemas does not report them as differences.
/// </summary>
/// <remarks>
/// With <c>DEFAULT 'now()'</c> or <c>DEFAULT 'today'</c> in quotes, the server reads its clock only once, when the migration runs.
/// It stores the result as a constant, such as <c>'2026-01-31'::date</c>. Two databases with the same migrations therefore have
/// different defaults, although nobody has changed either schema.
/// </remarks>
public static partial class FrozenTimeDefaults
{
    /// <summary>
    /// How far a frozen date can be from today. One day allows for the server's time zone. The other day allows for a default of
    /// 'yesterday' or 'tomorrow'.
    /// </summary>
    private const int MaxDaysFromToday = 2;

    /// <summary>
    /// Sets <see cref="SchemaProperty.FrozenTime"/> on each object that contains a date close to today. A date that is written in the
    /// migrations does not count, because that date is the same in every database.
    /// </summary>
    /// <param name="freshSchema">The schema of a temporary database in which the migrations have just run.</param>
    /// <param name="migrationsText">The combined text of those migrations.</param>
    public static SchemaDescription MarkObjects(SchemaDescription freshSchema, Lazy<string> migrationsText)
    {
        var datesAroundToday = ListDatesAroundToday();
        var objects = new List<SchemaObject>();
        foreach (var schemaObject in freshSchema.Objects)
        {
            var propertyValues = schemaObject.Properties.Select(property => property.Value);
            var hasFrozenTime = propertyValues.Any(value => ContainsFrozenDate(value, datesAroundToday, migrationsText));
            objects.Add(hasFrozenTime ? schemaObject.With(SchemaProperty.FrozenTime, SchemaProperty.FlagOn) : schemaObject);
        }

        return freshSchema.WithObjects(objects);
    }

    /// <summary>Whether two values of a property are equal except for frozen times.</summary>
    /// <param name="isMarked">
    /// Whether <see cref="MarkObjects"/> has marked the object. If so, every date and time in the values is ignored. Otherwise only
    /// times with a fraction of a second are ignored, because such a time comes from a clock and not from a person.
    /// </param>
    public static bool DifferOnlyInFrozenTimes(string expected, string actual, bool isMarked)
    {
        var frozenTimePattern = isMarked ? DateOrTimeConstant() : TimeConstantWithFraction();
        var expectedWithoutTimes = frozenTimePattern.Replace(expected, "");
        var actualWithoutTimes = frozenTimePattern.Replace(actual, "");
        return expectedWithoutTimes == actualWithoutTimes;
    }

    private static List<string> ListDatesAroundToday()
    {
        var now = DateTime.UtcNow;
        var dates = new List<string>();
        for (var dayOffset = -MaxDaysFromToday; dayOffset <= MaxDaysFromToday; dayOffset++)
        {
            dates.Add(now.AddDays(dayOffset).ToString("yyyy-MM-dd", CultureInfo.InvariantCulture));
        }

        return dates;
    }

    private static bool ContainsFrozenDate(string propertyValue, List<string> datesAroundToday, Lazy<string> migrationsText)
    {
        foreach (var date in datesAroundToday)
        {
            var hasConstantWithDate = propertyValue.Contains($"'{date}", StringComparison.Ordinal);
            if (hasConstantWithDate && !migrationsText.Value.Contains(date, StringComparison.Ordinal))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Matches the quoted part of <c>'2026-01-31'::date</c>, <c>'12:00:00'::time</c> or a similar timestamp.</summary>
    [GeneratedRegex(@"'(\d{4}-\d\d-\d\d|\d\d:\d\d:\d\d)[^']*'(?=::(date|time))")]
    private static partial Regex DateOrTimeConstant();

    /// <summary>
    /// Matches the quoted part of <c>'2026-01-31 12:00:00.482113'::timestamp</c>, with or without the date. A fraction of only nines,
    /// as in <c>23:59:59.999</c>, does not match, because people write that fraction to mean the end of a day.
    /// </summary>
    [GeneratedRegex(@"'(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d\.(?!9+\b)\d+[^']*'(?=::time)")]
    private static partial Regex TimeConstantWithFraction();
}
