namespace Wrapper.Formats.Flyway;

/// <summary>A file name such as <c>V1_2__add_users.sql</c>, taken apart.</summary>
/// <param name="Prefix">V for versioned, R for repeatable, B for baseline or U for undo.</param>
/// <param name="Written">The version as the history spells it; null for a repeatable.</param>
internal sealed record FlywayName(char Prefix, string? Written, string Description)
{
    private const int MaxDescription = 200;

    /// <summary>Its identity among dbwrap's migrations.</summary>
    public string Version => Identity(Written, Description);

    public static string Identity(string? version, string description) =>
        version is null ? $"R__{description.Replace(' ', '_')}" : Canonical(version);

    public static FlywayName? Parse(string fileName)
    {
        if (fileName[0] is not ('V' or 'R' or 'B' or 'U') || Path.GetFileNameWithoutExtension(fileName) is not [var prefix, .. var rest])
        {
            return null;
        }

        var parts = rest.Split("__", 2);
        var description = parts is [_, var words] ? words.Replace('_', ' ') : "";
        description = description.Length > MaxDescription ? $"{description[..(MaxDescription - 3)]}..." : description;
        return prefix == 'R'
            ? (parts is ["", _] ? new(prefix, null, description) : null)
            : (IsVersion(parts[0]) ? new(prefix, parts[0].Replace('_', '.'), description) : null);
    }

    public static bool IsVersion(string text) =>
        Array.TrueForAll(text.Split('.', '_'), part => part.Length > 0 && part.All(char.IsAsciiDigit));

    /// <summary>Without the zeros that do not count: 01.2.0 is 1.2.</summary>
    public static string Canonical(string version)
    {
        var parts = Array.ConvertAll(version.Split('.', '_'), part => part.TrimStart('0') is { Length: > 0 } digits ? digits : "0");
        return string.Join('.', parts, 0, Math.Max(1, Array.FindLastIndex(parts, part => part != "0") + 1));
    }

    /// <summary>Part by part, as numbers of any size. Repeatables come last, by description.</summary>
    public static int Compare(string left, string right)
    {
        if (left.StartsWith('R') || right.StartsWith('R'))
        {
            return string.CompareOrdinal(left.Replace('_', ' '), right.Replace('_', ' '));
        }

        var (lefts, rights) = (left.Split('.'), right.Split('.'));
        for (var index = 0; index < Math.Min(lefts.Length, rights.Length); index++)
        {
            var (one, other) = (lefts[index], rights[index]);
            if (one != other)
            {
                return one.Length != other.Length ? one.Length - other.Length : string.CompareOrdinal(one, other);
            }
        }

        return lefts.Length - rights.Length;
    }
}
