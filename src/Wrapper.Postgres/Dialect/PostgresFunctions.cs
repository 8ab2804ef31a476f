namespace Wrapper.Postgres.Dialect;

/// <summary>PostgreSQL's names for the functions that dbwrap's own queries call.</summary>
internal sealed class PostgresFunctions : SqlFunctions
{
    public override string Clock => "clock_timestamp()";

    public override string ClockOrMilliseconds => Clock;

    public override string CurrentUser => "current_user";

    public override string IsoTime(string time) => $"""to_char({time} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')""";

    /// <summary>PostgreSQL has a type for times, so the stored value is a time already.</summary>
    public override string TimeOfMilliseconds(string value) => value;

    public override string ToHex(string bytes) => $"encode({bytes}, 'hex')";

    public override string FromHex(string text) => $"decode({text}, 'hex')";

    public override string TrimEnd(string text, string character) => $"rtrim({text}, {character})";
}
