namespace Wrapper.Postgres.Dialect;

/// <summary>
/// Writes the function calls in dbwrap's own queries, in PostgreSQL's way. Each parameter is an SQL expression, and so is each result. For
/// example, <c>ToHex("checksum")</c> gives <c>encode(checksum, 'hex')</c>.
/// </summary>
internal sealed class PostgresFunctions : SqlFunctions
{
    /// <summary>The present time. Unlike <c>now()</c>, this clock keeps running during a transaction.</summary>
    public override string Clock => "clock_timestamp()";

    /// <summary>The present time. An engine without a type for times gives milliseconds here, but PostgreSQL has such a type.</summary>
    public override string ClockOrMilliseconds => Clock;

    public override string CurrentUser => "current_user";

    /// <summary>Formats a time in UTC, as in <c>2026-01-31T12:00:00.000Z</c>.</summary>
    public override string IsoTime(string time) => $"""to_char({time} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')""";

    /// <summary>Gives the value unchanged, because <see cref="ClockOrMilliseconds"/> has stored a time and not a number.</summary>
    public override string TimeOfMilliseconds(string value) => value;

    public override string ToHex(string bytes) => $"encode({bytes}, 'hex')";

    public override string FromHex(string text) => $"decode({text}, 'hex')";

    public override string TrimEnd(string text, string character) => $"rtrim({text}, {character})";
}
