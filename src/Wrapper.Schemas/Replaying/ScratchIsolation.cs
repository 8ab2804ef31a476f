using System.Collections;

namespace Wrapper.Schemas.Replaying;

/// <summary>
/// Prevents a script or Python migration from connecting to the application's live database. dbwrap sometimes runs the migrations again in
/// a temporary (scratch) database. A script opens its own connection, so it could change the live database a second time.
/// </summary>
/// <remarks>
/// There are two protections. <see cref="GetEnvironmentChanges"/> changes the environment variables that lead to the live database.
/// <see cref="ThrowIfProgramNamesLiveDatabase"/> refuses a migration that has the live address written into its text.
/// </remarks>
/// <param name="detectors">One detector for each address of the live database.</param>
public sealed class ScratchIsolation(IReadOnlyList<ILiveDatabaseDetector> detectors)
{
    /// <summary>By convention, the variable <c>NAME_FILE</c> names a file that contains the value for <c>NAME</c>.</summary>
    private const string FileVariableSuffix = "_FILE";

    private const int FileSizeLimitInBytes = 1024 * 1024;

    /// <summary>
    /// Fragments of shell, Python, JavaScript and Ruby code that read an environment variable. If a line contains such a fragment, a live
    /// address on that line is assumed to be only a default, as in <c>${DB_NAME:-shop}</c>.
    /// </summary>
    private static readonly string[] VariableLookups = [":-", ":=", "environ", "getenv", "process.env", "ENV[", "ENV.fetch"];

    /// <summary>
    /// Returns the changes to the environment for a program that has to use the scratch database. The result contains the given variables.
    /// It also overrides every other variable of this process that points to the live database. A null value removes the variable.
    /// </summary>
    /// <param name="scratchVariables">The variables that lead to the scratch database, such as <c>DATABASE_URL</c>.</param>
    public Dictionary<string, string?> GetEnvironmentChanges(IReadOnlyDictionary<string, string?> scratchVariables)
    {
        var changes = scratchVariables.ToDictionary();
        foreach (DictionaryEntry variable in Environment.GetEnvironmentVariables())
        {
            var name = (string)variable.Key;
            var value = (string)variable.Value!;
            AddChangesForVariable(changes, name, value, scratchVariables);
        }

        return changes;
    }

    /// <summary>Throws if a script or Python migration names the live database, except in a comment or as a default value.</summary>
    public void ThrowIfProgramNamesLiveDatabase(MigrationBody program)
    {
        var path = program is PythonBody pythonBody ? pythonBody.Source.Path : ((ExecutableBody)program).Path;
        var lines = ReadSmallTextFile(path).Split('\n', StringSplitOptions.TrimEntries);
        var lineIndex = Array.FindIndex(lines, HasFixedLiveAddress);
        if (lineIndex >= 0)
        {
            // Editing an applied migration changes its checksum. `dbwrap resolve` tells dbwrap to accept the new checksum.
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{path}:{lineIndex + 1} names the live database, and would change it a second time.",
                "Let it take the database from DATABASE_URL, and accept the edit with `dbwrap resolve VERSION --as applied`."
            );
        }
    }

    /// <summary>Returns the text of a file, or an empty text if the file is missing, unreadable, large or binary.</summary>
    internal static string ReadSmallTextFile(string path)
    {
        try
        {
            if (!File.Exists(path))
            {
                return "";
            }

            // A pipe or a device has a size of zero, and so is never opened. Reading it could block, or consume data that another reader
            // needs.
            var linkTarget = (FileInfo?)File.ResolveLinkTarget(path, returnFinalTarget: true);
            var file = linkTarget ?? new FileInfo(path);
            if (file.Length is 0 or >= FileSizeLimitInBytes)
            {
                return "";
            }

            var text = File.ReadAllText(path);
            var isBinary = text.Contains('\0');
            return isBinary ? "" : text;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    /// <summary>Redirects or removes one variable if it leads to the live database. An existing change is never overwritten.</summary>
    private void AddChangesForVariable(
        Dictionary<string, string?> changes,
        string name,
        string value,
        IReadOnlyDictionary<string, string?> scratchVariables
    )
    {
        var scratchValue = FindScratchValue(name, value, scratchVariables);
        if (scratchValue is not null)
        {
            changes.TryAdd(name, scratchValue);
            return;
        }

        if (MentionsLiveDatabase(value))
        {
            // The address is mixed with other text and cannot be replaced safely, so the variable is removed.
            changes.TryAdd(name, null);
            return;
        }

        if (!name.EndsWith(FileVariableSuffix, StringComparison.Ordinal))
        {
            return;
        }

        // If the file contains the live address, NAME_FILE is removed and NAME gets the address of the scratch database.
        var nameWithoutSuffix = name[..^FileVariableSuffix.Length];
        var valueInFile = ReadSmallTextFile(path: value).Trim();
        var scratchValueForFile = FindScratchValue(nameWithoutSuffix, valueInFile, scratchVariables);
        if (scratchValueForFile is not null)
        {
            changes.TryAdd(name, null);
            changes.TryAdd(nameWithoutSuffix, scratchValueForFile);
        }
    }

    /// <summary>Returns the replacement for a value that is the live address or a part of it. Returns null for any other value.</summary>
    private string? FindScratchValue(string name, string value, IReadOnlyDictionary<string, string?> scratchVariables)
    {
        foreach (var detector in detectors)
        {
            var scratchValue = detector.FindScratchValue(name, value, scratchVariables);
            if (scratchValue is not null)
            {
                return scratchValue;
            }
        }

        return null;
    }

    private bool HasFixedLiveAddress(string line)
    {
        var isComment = line.StartsWith('#') || line.StartsWith("//", StringComparison.Ordinal);
        var readsVariable = VariableLookups.Any(lookup => line.Contains(lookup, StringComparison.Ordinal));
        return !isComment && !readsVariable && MentionsLiveDatabase(line);
    }

    private bool MentionsLiveDatabase(string text) => detectors.Any(detector => detector.IsLiveDatabaseNamedIn(text));
}
