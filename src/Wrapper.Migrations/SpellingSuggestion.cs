namespace Wrapper.Migrations;

/// <summary>
/// Guesses which valid word a user meant when the user has mistyped a flag, a setting or a directive. Error messages use the guess to
/// ask, for example, "Did you mean --timeout?" after <c>--timout</c>.
/// </summary>
public static class SpellingSuggestion
{
    /// <summary>Only this many characters of the input are compared, so that a huge input cannot make the search slow.</summary>
    private const int MaxComparedLength = 64;

    /// <summary><c>DoesEitherContainTheOther</c> ignores shorter words, because they are a part of too many other words.</summary>
    private const int MinContainedLength = 3;

    /// <summary>A word of at least this length can have two wrong letters and still count as a typo.</summary>
    private const int LongWordLength = 8;

    /// <summary>
    /// Returns the sentence "Did you mean X? ", with a space at its end so that more text can follow. Returns an empty string if no
    /// choice is similar to the input.
    /// </summary>
    public static string DidYouMean(string input, IEnumerable<string> choices)
    {
        var nearestChoice = FindNearest(input, choices);
        return nearestChoice is null ? "" : $"Did you mean {nearestChoice}? ";
    }

    /// <summary>
    /// Finds the choice that is most similar to the input, ignoring case. A choice is similar if it differs in only a few letters, or
    /// if one of the two words contains the other. Returns null if no choice is similar.
    /// </summary>
    public static string? FindNearest(string input, IEnumerable<string> choices)
    {
        var comparedLength = Math.Min(input.Length, MaxComparedLength);
        var word = input[..comparedLength].ToLowerInvariant();
        var wordWithoutDashes = word.TrimStart('-');

        // Two wrong letters are always allowed. In a long word, up to a third of the letters can be wrong.
        var maxDistance = Math.Max(2, wordWithoutDashes.Length / 3);

        string? nearestChoice = null;
        var nearestDistance = int.MaxValue;
        foreach (var choice in choices)
        {
            var distance = GetEditDistance(word, choice.ToLowerInvariant());
            var isSimilar = distance <= maxDistance || DoesEitherContainTheOther(wordWithoutDashes, choice.TrimStart('-'));
            if (isSimilar && distance < nearestDistance)
            {
                nearestChoice = choice;
                nearestDistance = distance;
            }
        }

        return nearestChoice;
    }

    /// <summary>
    /// Tells whether the input is almost certainly a typo of a word, and not a different word. This test is stricter than
    /// <see cref="FindNearest"/>: it allows one wrong letter, two swapped letters, or two wrong letters in a long word.
    /// </summary>
    public static bool IsLikelyTypo(string input, string word)
    {
        if (Math.Abs(input.Length - word.Length) > 2)
        {
            return false;
        }

        var distance = GetEditDistance(input, word);
        var maxDistance = word.Length >= LongWordLength ? 2 : 1;
        var hasSwappedLetters = distance == 2 && input.Order().SequenceEqual(word.Order());
        return distance <= maxDistance || hasSwappedLetters;
    }

    private static bool DoesEitherContainTheOther(string left, string right)
    {
        if (left.Length < MinContainedLength || right.Length < MinContainedLength)
        {
            return false;
        }

        return left.Contains(right, StringComparison.OrdinalIgnoreCase) || right.Contains(left, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>
    /// Computes the Levenshtein distance: the number of letters that must be inserted, deleted or replaced to turn one word into the
    /// other. This is the usual table algorithm, which keeps only the previous row of the table.
    /// </summary>
    private static int GetEditDistance(string left, string right)
    {
        var previousRow = Enumerable.Range(0, right.Length + 1).ToArray();
        foreach (var leftLetter in left)
        {
            var row = new int[previousRow.Length];
            row[0] = previousRow[0] + 1;
            for (var column = 1; column < row.Length; column++)
            {
                var isSameLetter = leftLetter == right[column - 1];
                var costOfReplacing = previousRow[column - 1] + (isSameLetter ? 0 : 1);
                var costOfInsertingOrDeleting = Math.Min(row[column - 1], previousRow[column]) + 1;
                row[column] = Math.Min(costOfReplacing, costOfInsertingOrDeleting);
            }

            previousRow = row;
        }

        return previousRow[^1];
    }
}
