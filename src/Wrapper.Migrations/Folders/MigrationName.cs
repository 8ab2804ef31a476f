namespace Wrapper.Migrations.Folders;

/// <summary>
/// Takes the name of a migration apart, so that names can be compared loosely. dbwrap uses this to recognise a file that has been
/// renumbered, or that another migration tool has recorded under a slightly different name.
/// </summary>
internal static class MigrationName
{
    /// <summary>
    /// Returns a name in lower case, without folders, without extensions, and without the namespace that .NET puts in front of an
    /// embedded file. For example, <c>db/003_Users.up.sql</c> and <c>MyApp.Scripts.003_Users.sql</c> both give <c>003_users</c>.
    /// </summary>
    public static string GetStem(string name)
    {
        var lastSeparatorIndex = name.LastIndexOfAny(['/', '\\']);
        var fileName = name[(lastSeparatorIndex + 1)..].ToLowerInvariant();
        var parts = fileName.Split('.').Where(part => part is not ("sql" or "up" or "py")).ToList();

        // The parts before the first part with a digit are taken to be a namespace.
        var firstNumberedPartIndex = parts.FindIndex(part => part.Any(char.IsAsciiDigit));
        var namespacePartCount = firstNumberedPartIndex < 0 ? 0 : firstNumberedPartIndex;
        return string.Join('.', parts.Skip(namespacePartCount));
    }

    /// <summary>Returns the words after the version. For example, <c>V3__Add users.sql</c> gives <c>add_users</c>.</summary>
    public static string GetTitle(string name)
    {
        var stem = GetStem(name);
        var hasVersionPrefix = stem.Length >= 2 && stem[0] == 'v' && char.IsAsciiDigit(stem[1]);
        var stemWithoutPrefix = hasVersionPrefix ? stem[1..] : stem;
        var title = string.Concat(stemWithoutPrefix.SkipWhile(character => !char.IsLetter(character)));
        return title.Replace(' ', '_');
    }

    /// <summary>Tells whether the first number in a name equals a number that the user typed. Leading zeros are ignored.</summary>
    public static bool HasNumber(string name, string number)
    {
        if (number == "")
        {
            return false;
        }

        var textFromFirstDigit = name.SkipWhile(character => !char.IsAsciiDigit(character));
        var firstNumber = string.Concat(textFromFirstDigit.TakeWhile(char.IsAsciiDigit));
        return TrimLeadingZeros(firstNumber) == TrimLeadingZeros(number);
    }

    /// <summary>Removes the leading zeros of a version. For example, "007" gives "7", and "000" gives "0".</summary>
    public static string TrimLeadingZeros(string version)
    {
        var trimmedVersion = version.TrimStart('0');
        var hadOnlyZeros = version != "" && trimmedVersion == "";
        return hadOnlyZeros ? "0" : trimmedVersion;
    }
}
