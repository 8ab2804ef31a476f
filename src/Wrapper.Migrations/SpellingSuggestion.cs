namespace Wrapper.Migrations;

/// <summary>Finds what a mistyped word was meant to be.</summary>
public static class SpellingSuggestion
{
    private const int LongestComparedWord = 64;

    /// <summary>"Did you mean …? ", or nothing if no choice is near.</summary>
    public static string For(string typed, IEnumerable<string> choices) =>
        Nearest(typed, choices) is { } nearest ? $"Did you mean {nearest}? " : "";

    public static string? Nearest(string typed, IEnumerable<string> choices)
    {
        var word = typed[..Math.Min(typed.Length, LongestComparedWord)].ToLowerInvariant();
        var core = word.TrimStart('-');
        return choices
            .Select(choice => (Choice: choice, Distance: Distance(word, choice.ToLowerInvariant())))
            .Where(pair => pair.Distance <= Math.Max(2, core.Length / 3) || Overlap(core, pair.Choice.TrimStart('-')))
            .OrderBy(pair => pair.Distance)
            .Select(pair => pair.Choice)
            .FirstOrDefault();
    }

    /// <summary>Whether a word is so near another that it cannot be meant as a word of its own.</summary>
    public static bool IsSlip(string typed, string word) =>
        Math.Abs(typed.Length - word.Length) <= 2
        && Distance(typed, word) is var distance
        && (distance <= (word.Length < 8 ? 1 : 2) || (distance == 2 && typed.Order().SequenceEqual(word.Order())));

    private static bool Overlap(string left, string right) =>
        Math.Min(left.Length, right.Length) >= 3
        && (left.Contains(right, StringComparison.OrdinalIgnoreCase) || right.Contains(left, StringComparison.OrdinalIgnoreCase));

    private static int Distance(string left, string right)
    {
        var row = Enumerable.Range(0, right.Length + 1).ToArray();
        foreach (var character in left)
        {
            var diagonal = row[0]++;
            for (var i = 1; i < row.Length; i++)
            {
                (diagonal, row[i]) = (row[i], Math.Min(Math.Min(row[i], row[i - 1]) + 1, diagonal + (character == right[i - 1] ? 0 : 1)));
            }
        }

        return row[^1];
    }
}
