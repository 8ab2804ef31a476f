namespace Wrapper.Migrations.Folders;

/// <summary>
/// A SQL comment that might be a marker of another migration tool. A marker is a comment that begins a section of a file, such as <c>--
/// +goose Down</c>. <see cref="OtherToolSections"/> compares these comments with the known markers. Only the lower-case words of a comment
/// count. So <c>-- ==== Down Migration ====</c> has the words "down" and "migration", and equals the marker "down migration".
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

    /// <summary>The number of statements above the comment. This is also the index of the first statement below the comment.</summary>
    public int StatementsBefore { get; }

    public bool HasWords => words.Length > 0;

    /// <summary>Returns whether the comment has the marker's words and nothing else.</summary>
    public bool IsExactly(string marker) => normalizedText == marker;

    /// <summary>Returns whether the comment's first words are the marker's words.</summary>
    public bool BeginsWith(string marker) => IsExactly(marker) || normalizedText.StartsWith($"{marker} ", StringComparison.Ordinal);

    /// <summary>
    /// Returns whether the comment begins with the marker and looks like a heading. A marker of several words always counts. A marker of
    /// one word must be the only word, or be followed by "(" or ":". So "down" and "down (revert)" are headings, but "down to five rows" is
    /// not.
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
    /// Returns whether the comment matches a pattern for conditional SQL. For example, the pattern "changeset dbms:" matches the comment
    /// <c>-- changeset anna:1 dbms:oracle</c>. The comment must begin with the first word of <paramref name="condition"/>. The other words
    /// can appear anywhere. A word of the pattern also matches a longer word that starts with it.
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
