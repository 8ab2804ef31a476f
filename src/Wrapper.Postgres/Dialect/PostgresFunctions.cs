namespace Wrapper.Postgres.Dialect;

/// <summary>
/// Writes the PostgreSQL function calls for dbwrap's own queries. All parameters and results are SQL expressions. For example,
/// <c>ToHex("checksum")</c> returns <c>encode(checksum, 'hex')</c>.
/// </summary>
internal sealed class PostgresFunctions : SqlFunctions
{
    /// <summary>The present time. Unlike <c>now()</c>, this clock keeps running during a transaction.</summary>
    public override string Clock => "clock_timestamp()";

    /// <summary>
    /// The present time. On a database without a timestamp type, such as SQLite, some migration tools store Unix milliseconds instead.
    /// PostgreSQL has a timestamp type, so here this is the same as <see cref="Clock"/>.
    /// </summary>
    public override string ClockOrMilliseconds => Clock;

    public override string CurrentUser => "current_user";

    /// <summary>Formats a time in UTC, as in <c>2026-01-31T12:00:00.000Z</c>.</summary>
    public override string IsoTime(string time) => $"""to_char({time} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')""";

    /// <summary>Converts a value from <see cref="ClockOrMilliseconds"/> to a timestamp. Here the value is already a timestamp.</summary>
    public override string TimeOfMilliseconds(string value) => value;

    public override string ToHex(string bytes) => $"encode({bytes}, 'hex')";

    public override string FromHex(string text) => $"decode({text}, 'hex')";

    public override string TrimEnd(string text, string character) => $"rtrim({text}, {character})";
}
