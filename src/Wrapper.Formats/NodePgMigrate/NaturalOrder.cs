using System.Text;
using System.Text.RegularExpressions;

namespace Wrapper.Formats.NodePgMigrate;

/// <summary>
/// Compares file names in natural order. The tool node-pg-migrate uses this order for names with the same leading number. Numbers are
/// compared by value, case is ignored, and punctuation is skipped. For example, <c>1_step2.sql</c> comes before <c>1-Step10.sql</c>.
/// </summary>
internal static partial class NaturalOrder
{
    /// <summary>No file name is longer than this, so no number in a file name has more digits.</summary>
    private const int MaxFileNameLength = 255;

    public static int Compare(string left, string right)
    {
        var orderIgnoringCase = string.CompareOrdinal(BuildSortKey(left.ToLowerInvariant()), BuildSortKey(right.ToLowerInvariant()));
        if (orderIgnoringCase != 0)
        {
            return orderIgnoringCase;
        }

        // If the names differ only in case, lower case comes first. An ordinal comparison puts upper case first, so the sides are swapped.
        var orderByCase = string.CompareOrdinal(BuildSortKey(right), BuildSortKey(left));
        if (orderByCase != 0)
        {
            return orderByCase;
        }

        // The names differ at most in punctuation or leading zeros.
        return string.CompareOrdinal(left, right);
    }

    /// <summary>
    /// Keeps only the letters and numbers of a name. All numbers are padded to one width, so they can be compared as text.
    /// </summary>
    private static string BuildSortKey(string name)
    {
        var key = new StringBuilder();
        foreach (Match match in NumberOrWord().Matches(name))
        {
            var isNumber = match.Groups["number"].Success;
            key.Append(isNumber ? match.Value.PadLeft(MaxFileNameLength, '0') : match.Value);
        }

        return key.ToString();
    }

    [GeneratedRegex(@"(?<number>[0-9]+)|\p{L}+")]
    private static partial Regex NumberOrWord();
}
