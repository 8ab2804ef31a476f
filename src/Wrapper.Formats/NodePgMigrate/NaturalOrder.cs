using System.Text.RegularExpressions;

namespace Wrapper.Formats.NodePgMigrate;

/// <summary>How the tool orders names of one number: digits by value, letters in any case, and punctuation not at all.</summary>
internal static partial class NaturalOrder
{
    private const int LongestName = 255;

    public static int Compare(string left, string right) =>
        string.CompareOrdinal(Key(left.ToLowerInvariant()), Key(right.ToLowerInvariant())) is var order and not 0 ? order

        // Only now does case count, and small letters come first.
        : string.CompareOrdinal(Key(right), Key(left)) is var byCase and not 0 ? byCase
        : string.CompareOrdinal(left, right);

    private static string Key(string name) =>
        string.Concat(Piece().Matches(name).Select(piece => piece.Groups[1].Success ? piece.Value.PadLeft(LongestName, '0') : piece.Value));

    [GeneratedRegex(@"([0-9]+)|\p{L}+")]
    private static partial Regex Piece();
}
