namespace Wrapper.Sqlite.Dialect;

/// <summary>SQLite's names for the functions that dbwrap's own queries call.</summary>
internal sealed class SqliteFunctions : SqlFunctions
{
    public override string Clock => "datetime('now', 'subsec')";

    public override string ClockOrMilliseconds => "CAST(unixepoch('subsec') * 1000 AS INTEGER)";

    public override string CurrentUser => "''";

    /// <summary>SQLite stores a time as the text that dbwrap wrote, which is in ISO 8601 already.</summary>
    public override string IsoTime(string time) => time;

    public override string TimeOfMilliseconds(string value) =>
        $"CASE typeof({value}) WHEN 'integer' THEN datetime({value} / 1000, 'unixepoch') ELSE {value} END";

    public override string ToHex(string bytes) => $"lower(hex({bytes}))";

    public override string FromHex(string text) => $"unhex({text})";

    public override string TrimEnd(string text, string character) => $"rtrim({text}, {character})";
}
