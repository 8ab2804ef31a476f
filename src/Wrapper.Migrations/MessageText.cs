using System.Globalization;

namespace Wrapper.Migrations;

/// <summary>How numbers, times and lists read in messages.</summary>
public static class MessageText
{
    public static string Count(long count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    public static string Duration(TimeSpan span) =>
        span.TotalSeconds switch
        {
            < 1 => $"{(int)span.TotalMilliseconds}ms",
            < 60 => string.Create(CultureInfo.InvariantCulture, $"{span.TotalSeconds:0.#}s"),
            < 3600 => span.Seconds == 0 ? $"{span.Minutes}m" : $"{span.Minutes}m{span.Seconds}s",
            _ => $"{(int)span.TotalHours}h{span.Minutes}m",
        };

    public static string Timestamp(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);

    public static string List(IEnumerable<string> items, int limit = 5)
    {
        var all = items.ToList();
        var shown = string.Join(", ", all.Take(limit));
        return all.Count > limit ? $"{shown} and {all.Count - limit} more" : shown;
    }
}
