namespace Wrapper.Migrations.Databases;

/// <summary>
/// Writes calls of the SQL functions that each database engine names differently. It is part of the <see cref="SqlDialect"/>. Every
/// parameter is an SQL expression, and so is every result.
/// </summary>
public abstract class SqlFunctions
{
    /// <summary>The present time. The value advances during a transaction.</summary>
    public abstract string Clock { get; }

    /// <summary>
    /// The present time in Unix milliseconds, on an engine that has no type for times. Some migration tools store times
    /// in that way. On any other engine it is the same as <see cref="Clock"/>.
    /// </summary>
    public abstract string ClockOrMilliseconds { get; }

    /// <summary>The name of the current user. It is an empty string on an engine that has no users.</summary>
    public abstract string CurrentUser { get; }

    /// <summary>Formats a stored time in ISO 8601, whatever the settings of the session are.</summary>
    public abstract string IsoTime(string time);

    /// <summary>Converts a stored result of <see cref="ClockOrMilliseconds"/> into a time.</summary>
    public abstract string TimeOfMilliseconds(string value);

    /// <summary>Converts bytes to hexadecimal text in lower case.</summary>
    public abstract string ToHex(string bytes);

    /// <summary>Converts hexadecimal text to bytes.</summary>
    public abstract string FromHex(string text);

    /// <summary>Removes every repetition of a character from the end of a string.</summary>
    public abstract string TrimEnd(string text, string character);
}
