namespace Wrapper.Sqlite.Dialect;

/// <summary>
/// Writes the function calls in dbwrap's own queries for SQLite. Each member returns a SQL expression, and each parameter is a SQL
/// expression too. For example, <c>ToHex("checksum")</c> returns <c>lower(hex(checksum))</c>.
/// </summary>
internal sealed class SqliteFunctions : SqlFunctions
{
    /// <summary>The current time in UTC, as text such as <c>2026-01-31 12:00:00.123</c>.</summary>
    public override string Clock => "datetime('now', 'subsec')";

    /// <summary>The current time as milliseconds since 1970, which is how some migration tools store a time on SQLite.</summary>
    public override string ClockOrMilliseconds => "CAST(unixepoch('subsec') * 1000 AS INTEGER)";

    /// <summary>An empty string, because SQLite has no users.</summary>
    public override string CurrentUser => "''";

    /// <summary>Returns the time unchanged. SQLite stores the text that dbwrap wrote, which is in ISO 8601 already.</summary>
    public override string IsoTime(string time) => time;

    /// <summary>Converts an integer, which counts milliseconds since 1970, to a time. Any other value stays as it is.</summary>
    public override string TimeOfMilliseconds(string value) =>
        $"CASE typeof({value}) WHEN 'integer' THEN datetime({value} / 1000, 'unixepoch') ELSE {value} END";

    public override string ToHex(string bytes) => $"lower(hex({bytes}))";

    public override string FromHex(string text) => $"unhex({text})";

    public override string TrimEnd(string text, string character) => $"rtrim({text}, {character})";
}
