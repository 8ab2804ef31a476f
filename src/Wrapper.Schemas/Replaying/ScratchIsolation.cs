using System.Collections;

namespace Wrapper.Schemas.Replaying;

/// <summary>How an engine recognises one live database in variables and in programs.</summary>
public interface ILiveDatabaseDetector
{
    /// <param name="scratch">The scratch database's own <see cref="IDatabase.HelperEnvironment"/>.</param>
    /// <returns>What to put in place of a value that is the database's address or a part of it; otherwise null.</returns>
    string? Counterpart(string name, string value, IReadOnlyDictionary<string, string?> scratch);

    bool IsNamedIn(string line);
}

/// <summary>Keeps a migration that is a program, and runs for a scratch database, from finding its way to the live one.</summary>
public sealed class ScratchIsolation(IReadOnlyList<ILiveDatabaseDetector> traces)
{
    private const string FileSuffix = "_FILE";
    private const int LongestText = 1 << 20;

    // On a line with one of these, an address is only the default for a variable.
    private static readonly string[] Lookups = [":-", ":=", "environ", "getenv", "process.env", "ENV[", "ENV.fetch"];

    /// <summary>The scratch database's variables, and all others of this process that would lead to the live one.</summary>
    public Dictionary<string, string?> Surround(IReadOnlyDictionary<string, string?> scratch)
    {
        var variables = scratch.ToDictionary();
        foreach (DictionaryEntry entry in Environment.GetEnvironmentVariables())
        {
            var (name, value) = ((string)entry.Key, (string)entry.Value!);
            if (Counterpart(name, value) is { } counterpart)
            {
                variables.TryAdd(name, counterpart);
            }
            else if (IsNamedIn(value))
            {
                variables.TryAdd(name, null);
            }
            else if (
                name.EndsWith(FileSuffix, StringComparison.Ordinal)
                && Counterpart(name[..^FileSuffix.Length], TextOf(value).Trim()) is { } content
            )
            {
                variables.TryAdd(name, null);
                variables.TryAdd(name[..^FileSuffix.Length], content);
            }
        }

        return variables;

        string? Counterpart(string name, string value) =>
            traces.Select(live => live.Counterpart(name, value, scratch)).FirstOrDefault(found => found is not null);
    }

    /// <summary>Throws if a program has the live database's address written into it.</summary>
    public void Admit(MigrationBody body)
    {
        var path = body is PythonBody python ? python.Source.Path : ((ExecutableBody)body).Path;
        var lines = TextOf(path).Split('\n', StringSplitOptions.TrimEntries);
        var at = Array.FindIndex(lines, line => !IsComment(line) && !Lookups.Any(line.Contains) && IsNamedIn(line));
        if (at >= 0)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{path}:{at + 1} names the live database, and would change it a second time.",
                "Let it take the database from DATABASE_URL, and accept the edit with `dbwrap resolve VERSION --as applied`."
            );
        }
    }

    private static bool IsComment(string line) => line is ['#', ..] or ['/', '/', ..];

    /// <summary>Empty for all but a short text file. A pipe or a device has no length, and is not opened.</summary>
    internal static string TextOf(string path)
    {
        try
        {
            var file = File.Exists(path) ? (FileInfo?)File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path) : null;
            return file is { Length: > 0 and < LongestText } && File.ReadAllText(path) is var text && !text.Contains('\0') ? text : "";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    private bool IsNamedIn(string line) => traces.Any(live => live.IsNamedIn(line));
}
