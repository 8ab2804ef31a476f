namespace Wrapper.Migrations.Folders;

/// <summary>
/// A SQL comment that <see cref="OtherToolSections"/> compares with the markers of other migration tools. A marker is a comment that
/// begins a section of a file, such as <c>-- +goose Down</c>. The comment is reduced to its lower-case words, so that decoration does not
/// matter: <c>-- ==== Down Migration ====</c> has the words "down" and "migration". Each marker is written in the same form, as in "down
/// migration".
/// </summary>
internal sealed class MarkerComment
{
    private static readonly char[] WordSeparators = [' ', '\t', '\r', '\n', '-', '=', '#', '*', '/', ';', '[', ']', '<', '>'];

    private readonly string[] words;

    /// <summary>The words, joined with single spaces.</summary>
    private readonly string normalizedText;

    public MarkerComment(string commentText, int offset, int statementsBefore)
    {
        words = SplitIntoWords(commentText);
        normalizedText = string.Join(' ', words);
        Offset = offset;
        StatementsBefore = statementsBefore;
    }

    /// <summary>The byte offset in the file at which the comment begins.</summary>
    public int Offset { get; }

    /// <summary>How many statements stand above the comment. This is also the index of the first statement below the comment.</summary>
    public int StatementsBefore { get; }

    public bool HasWords => words.Length > 0;

    /// <summary>Tells whether the comment has the marker's words and nothing else.</summary>
    public bool IsExactly(string marker) => normalizedText == marker;

    /// <summary>Tells whether the comment's first words are the marker's words.</summary>
    public bool BeginsWith(string marker) => IsExactly(marker) || normalizedText.StartsWith($"{marker} ", StringComparison.Ordinal);

    /// <summary>
    /// Tells whether the comment begins with the marker and reads like a heading. A marker of one word must stand alone or before a
    /// remark. So "down" and "down (revert)" are headings, but "down to five rows" is a sentence.
    /// </summary>
    public bool IsHeading(string marker)
    {
        if (!BeginsWith(marker))
        {
            return false;
        }

        var hasSeveralWords = marker.Contains(' ');
        return hasSeveralWords || words.Length == 1 || words[1] is "(" or ":";
    }

    /// <summary>
    /// Tells whether the comment makes a tool run SQL only under a condition. The comment must begin with the first word of
    /// <paramref name="condition"/>, and have its other words anywhere. Only the start of each word must match. So "changeset dbms:"
    /// matches the comment <c>-- changeset anna:1 dbms:oracle</c>.
    /// </summary>
    public bool MatchesCondition(string condition)
    {
        var conditionWords = condition.Split(' ');
        return words[0].StartsWith(conditionWords[0], StringComparison.Ordinal) && conditionWords.All(HasWordStartingWith);
    }

    private bool HasWordStartingWith(string prefix) => words.Any(word => word.StartsWith(prefix, StringComparison.Ordinal));

    private static string[] SplitIntoWords(string commentText)
    {
        var text = commentText.ToLowerInvariant();

        // A parenthesis, or a colon before a space, begins a remark and becomes a separate word. The colon in "migrate:up" stays.
        text = text.Replace("(", " ( ", StringComparison.Ordinal);
        text = text.Replace(": ", " : ", StringComparison.Ordinal);

        var rawWords = text.Split(WordSeparators, StringSplitOptions.RemoveEmptyEntries);
        return Array.ConvertAll(rawWords, word => word == ":" ? word : word.TrimEnd(':'));
    }
}
