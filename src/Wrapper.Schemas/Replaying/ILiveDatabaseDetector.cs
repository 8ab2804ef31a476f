namespace Wrapper.Schemas.Replaying;

/// <summary>
/// Recognises the address of the application's live database in environment variables and in the text of scripts. Each engine has
/// an implementation. <see cref="ScratchIsolation"/> uses it so that a script which runs for a temporary scratch database cannot
/// reach the live database.
/// </summary>
public interface ILiveDatabaseDetector
{
    /// <summary>
    /// Returns the value that an environment variable needs in order to lead to the scratch database. For example, the URL of the live
    /// database becomes the URL of the scratch database.
    /// </summary>
    /// <param name="name">The name of the variable.</param>
    /// <param name="value">The current value of the variable.</param>
    /// <param name="scratch">The variables that lead to the scratch database (its <see cref="IDatabase.HelperEnvironment"/>).</param>
    /// <returns>Null if the current value is neither the address of the live database nor a part of that address.</returns>
    string? FindScratchValue(string name, string value, IReadOnlyDictionary<string, string?> scratch);

    /// <summary>Whether a text, such as a line of a script, mentions the live database anywhere.</summary>
    bool IsLiveDatabaseNamedIn(string line);
}
