namespace Wrapper.Migrations.Folders;

/// <summary>The parts of a migration's name, as people and other tools would compare them.</summary>
internal static class MigrationName
{
    /// <summary>Without folders and ending, and without the namespace of an embedded resource.</summary>
    public static string Stem(string name)
    {
        var stem = name[(name.LastIndexOfAny(['/', '\\']) + 1)..].ToLowerInvariant();
        var parts = stem.Split('.').ToList();
        parts.RemoveAll(part => part is "sql" or "up" or "py");
        var first = parts.FindIndex(part => part.Any(char.IsAsciiDigit));
        return string.Join('.', parts.Skip(Math.Max(0, first)));
    }

    /// <summary>The words after the version.</summary>
    public static string Title(string name) =>
        string.Concat(
                (Stem(name) is ['v', >= '0' and <= '9', ..] stem ? stem[1..] : Stem(name)).SkipWhile(letter => !char.IsLetter(letter))
            )
            .Replace(' ', '_');

    /// <summary>Whether the first number in a name is the typed one.</summary>
    public static bool HasNumber(string name, string typed) =>
        typed != ""
        && Number(string.Concat(name.SkipWhile(letter => !char.IsAsciiDigit(letter)).TakeWhile(char.IsAsciiDigit))) == Number(typed);

    public static string Number(string version) => version.TrimStart('0').PadLeft(Math.Min(1, version.Length), '0');
}
