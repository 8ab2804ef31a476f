namespace Wrapper.Formats.Flyway;

/// <summary>
/// Checks, normalizes and compares the versions of Flyway migrations.
/// </summary>
/// <remarks>
/// A version is a series of numbers with dots or underscores between them. Flyway treats <c>1.2</c>, <c>01_2</c> and <c>1.2.0</c> as the
/// same version, and dbwrap writes all three as <c>1.2</c>. A repeatable migration, which runs again whenever its file changes, has no
/// version in Flyway. dbwrap needs a version for every migration, so it uses <c>R__</c> and the description, as in <c>R__user_views</c>.
/// </remarks>
internal static class FlywayVersion
{
    /// <summary>The version of a repeatable migration starts with this text.</summary>
    public const string RepeatablePrefix = "R__";

    /// <summary>Returns dbwrap's version for the values that Flyway stores in its history table.</summary>
    /// <param name="storedVersion">Null for a repeatable migration.</param>
    public static string FromStoredValues(string? storedVersion, string description)
    {
        if (storedVersion is null)
        {
            return RepeatablePrefix + description.Replace(' ', '_');
        }

        return Normalize(storedVersion);
    }

    /// <summary>Tells whether a text consists of numbers with single dots or underscores between them.</summary>
    public static bool IsValid(string text)
    {
        var parts = text.Split('.', '_');
        return parts.All(part => part != "" && part.All(char.IsAsciiDigit));
    }

    /// <summary>Removes the leading zeros of each part, and the zero parts at the end. So <c>01_2_0</c> becomes <c>1.2</c>.</summary>
    public static string Normalize(string version)
    {
        var parts = version.Split('.', '_').Select(RemoveLeadingZeros).ToList();
        while (parts.Count > 1 && parts[^1] == "0")
        {
            parts.RemoveAt(parts.Count - 1);
        }

        return string.Join('.', parts);
    }

    /// <summary>
    /// Compares two normalized versions part by part, so <c>1.10</c> comes after <c>1.9</c>. Repeatable migrations come after all other
    /// migrations, in the order of their descriptions.
    /// </summary>
    public static int Compare(string left, string right)
    {
        if (left.StartsWith('R') || right.StartsWith('R'))
        {
            // As text, the letter R sorts after every digit. Flyway sorts the descriptions with spaces in place of the underscores.
            return string.CompareOrdinal(left.Replace('_', ' '), right.Replace('_', ' '));
        }

        var leftParts = left.Split('.');
        var rightParts = right.Split('.');
        var commonPartCount = Math.Min(leftParts.Length, rightParts.Length);
        for (var index = 0; index < commonPartCount; index++)
        {
            var partOrder = CompareNumbers(leftParts[index], rightParts[index]);
            if (partOrder != 0)
            {
                return partOrder;
            }
        }

        return leftParts.Length - rightParts.Length;
    }

    private static string RemoveLeadingZeros(string number)
    {
        var digits = number.TrimStart('0');
        return digits == "" ? "0" : digits;
    }

    /// <summary>Compares two numbers that have no leading zeros. They are not parsed, because Flyway allows numbers of any size.</summary>
    private static int CompareNumbers(string left, string right)
    {
        if (left.Length != right.Length)
        {
            return left.Length - right.Length;
        }

        return string.CompareOrdinal(left, right);
    }
}
