namespace Wrapper.Migrations.Folders;

/// <summary>
/// Splits the name of a migration into parts, so that similar names can be compared. With this, dbwrap recognises a renumbered file. It
/// also recognises a file that another migration tool has recorded under a slightly different name.
/// </summary>
internal static class MigrationName
{
    /// <summary>
    /// Returns a name in lower case, without folders and extensions. The namespace of an embedded .NET resource is removed too. For
    /// example, <c>db/003_Users.up.sql</c> and <c>MyApp.Scripts.003_Users.sql</c> both become <c>003_users</c>.
    /// </summary>
    public static string GetStem(string name)
    {
        var lastSeparatorIndex = name.LastIndexOfAny(['/', '\\']);
        var fileName = name[(lastSeparatorIndex + 1)..].ToLowerInvariant();
        var parts = fileName.Split('.').Where(part => part is not ("sql" or "up" or "py")).ToList();

        // The parts before the first part with a digit are interpreted as a namespace.
        var firstNumberedPartIndex = parts.FindIndex(part => part.Any(char.IsAsciiDigit));
        var namespacePartCount = firstNumberedPartIndex < 0 ? 0 : firstNumberedPartIndex;
        return string.Join('.', parts.Skip(namespacePartCount));
    }

    /// <summary>Returns the words after the version. For example, <c>V3__Add users.sql</c> becomes <c>add_users</c>.</summary>
    public static string GetTitle(string name)
    {
        var stem = GetStem(name);
        var hasVersionPrefix = stem.Length >= 2 && stem[0] == 'v' && char.IsAsciiDigit(stem[1]);
        var stemWithoutPrefix = hasVersionPrefix ? stem[1..] : stem;
        var title = string.Concat(stemWithoutPrefix.SkipWhile(character => !char.IsLetter(character)));
        return title.Replace(' ', '_');
    }

    /// <summary>Returns whether the first number in a name equals a number that the user typed. Leading zeros are ignored.</summary>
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

    /// <summary>Removes the leading zeros of a version. For example, "007" becomes "7", and "000" becomes "0".</summary>
    public static string TrimLeadingZeros(string version)
    {
        var trimmedVersion = version.TrimStart('0');
        var hadOnlyZeros = version != "" && trimmedVersion == "";
        return hadOnlyZeros ? "0" : trimmedVersion;
    }
}
