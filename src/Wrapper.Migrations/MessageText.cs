using System.Globalization;

namespace Wrapper.Migrations;

/// <summary>Formats numbers, times and lists for dbwrap's messages. The result does not depend on the machine's language.</summary>
public static class MessageText
{
    /// <summary>Formats a number with its noun, as in "1 row" or "12,000 rows".</summary>
    /// <param name="noun">The singular form. The plural is made by adding "s".</param>
    public static string Count(long count, string noun)
    {
        var pluralEnding = count == 1 ? "" : "s";
        return string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{pluralEnding}");
    }

    /// <summary>Formats a duration briefly, as in "250ms", "1.5s", "2m", "2m30s" or "1h5m".</summary>
    public static string Duration(TimeSpan duration)
    {
        if (duration < TimeSpan.FromSeconds(1))
        {
            return $"{(int)duration.TotalMilliseconds}ms";
        }

        if (duration < TimeSpan.FromMinutes(1))
        {
            return string.Create(CultureInfo.InvariantCulture, $"{duration.TotalSeconds:0.#}s");
        }

        if (duration < TimeSpan.FromHours(1))
        {
            return duration.Seconds == 0 ? $"{duration.Minutes}m" : $"{duration.Minutes}m{duration.Seconds}s";
        }

        return $"{(int)duration.TotalHours}h{duration.Minutes}m";
    }

    /// <summary>Formats a time in UTC, as in "2026-01-31T12:00:00.000Z".</summary>
    public static string Timestamp(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);

    /// <summary>Joins items with commas and shortens a long list, as in "a, b, c, d, e and 3 more".</summary>
    /// <param name="limit">The largest number of items that are shown.</param>
    public static string List(IEnumerable<string> items, int limit = 5)
    {
        var allItems = items.ToList();
        var visibleText = string.Join(", ", allItems.Take(limit));
        var hiddenCount = allItems.Count - limit;
        return hiddenCount > 0 ? $"{visibleText} and {hiddenCount} more" : visibleText;
    }
}
