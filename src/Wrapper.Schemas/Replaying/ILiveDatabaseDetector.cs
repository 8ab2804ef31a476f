namespace Wrapper.Schemas.Replaying;

/// <summary>
/// Recognises the address of the application's real (live) database. It searches environment variables and the text of scripts. PostgreSQL
/// and SQLite each have an implementation.
/// </summary>
/// <remarks>
/// dbwrap sometimes runs the migrations again in a temporary (scratch) database, to see what they produce. A migration that is a script
/// opens its own connection. <see cref="ScratchIsolation"/> uses this detector to keep such a script away from the live database.
/// </remarks>
public interface ILiveDatabaseDetector
{
    /// <summary>
    /// Returns the value that an environment variable needs in order to point to the scratch database. For example, the URL of the live
    /// database becomes the URL of the scratch database.
    /// </summary>
    /// <param name="name">The name of the variable.</param>
    /// <param name="value">The current value of the variable.</param>
    /// <param name="scratch">The environment variables that point to the scratch database, such as <c>DATABASE_URL</c>.</param>
    /// <returns>Null if the current value is neither the address of the live database nor a part of that address.</returns>
    string? FindScratchValue(string name, string value, IReadOnlyDictionary<string, string?> scratch);

    /// <summary>Whether a text, such as a line of a script, mentions the live database anywhere.</summary>
    bool IsLiveDatabaseNamedIn(string line);
}
