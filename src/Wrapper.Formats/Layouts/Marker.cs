namespace Wrapper.Formats.Layouts;

/// <summary>
/// A comment line in an SQL file that gives an instruction to a migration tool, such as <c>-- +goose NO TRANSACTION</c>. In that example
/// <c>+goose</c> is the tool's tag, and the words are <c>NO</c> and <c>TRANSACTION</c>.
/// </summary>
/// <param name="Start">The byte offset at which the line starts.</param>
/// <param name="End">The byte offset at which the line ends. The line feed is not included.</param>
/// <param name="Words">The words that follow the tool's tag.</param>
internal sealed record Marker(int Start, int End, string[] Words)
{
    /// <summary>Whether the marker starts an up section, which applies the migration, or a down section, which reverts it.</summary>
    public bool OpensAnySection => OpensSection(Direction.Up) || OpensSection(Direction.Down);

    /// <summary>Tells whether the marker starts the section for a direction, as <c>-- +goose Up</c> does for the direction up.</summary>
    public bool OpensSection(Direction direction) => HasFirstWord(direction == Direction.Up ? "up" : "down");

    /// <summary>Tells whether the first word after the tag is the given word, in upper or lower case.</summary>
    public bool HasFirstWord(string word) => Words.Length > 0 && Words[0].Equals(word, StringComparison.OrdinalIgnoreCase);
}
