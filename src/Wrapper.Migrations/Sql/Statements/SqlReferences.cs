using Wrapper.Migrations.Sql.Lexing;

namespace Wrapper.Migrations.Sql.Statements;

/// <summary>
/// The names that occur in a piece of SQL. The keywords among them also indicate what the SQL might do. Comments are ignored.
/// <para>
/// There is a strict test and a loose test. <see cref="RefersTo"/> counts only identifiers. <see cref="MayReferTo"/> also counts the words
/// in strings that might be run as code or interpreted as a name: code blocks, routine bodies and the arguments of functions. A string that
/// is only data counts for neither. So <c>EXECUTE 'DROP TABLE users'</c> might refer to <c>users</c>, while
/// <c>INSERT INTO log VALUES ('users')</c> does not.
/// </para>
/// </summary>
/// <param name="identifiers">
/// The identifiers and keywords, without quotes and in lower case where case is ignored (see <see cref="SqlNames"/>).
/// </param>
/// <param name="wordsInStrings">The words in the strings that might be code or a name. The set must ignore case.</param>
public sealed class SqlReferences(LexicalRules rules, IReadOnlySet<string> identifiers, IReadOnlySet<string> wordsInStrings)
{
    /// <summary>Every single name for which <see cref="MayReferTo"/> is true.</summary>
    public IEnumerable<string> PossibleNames => identifiers.Concat(wordsInStrings);

    /// <summary>
    /// Whether the SQL has the word <c>SELECT</c>. This and the following properties use the loose test, so a word in a string that might
    /// be code counts too.
    /// </summary>
    public bool MayQuery { get; init; }

    public bool MayInsert { get; init; }

    public bool MayDelete { get; init; }

    public bool MayTruncate { get; init; }

    public bool MayAlter { get; init; }

    /// <summary>Whether the SQL might put a statement together from strings, and run that statement.</summary>
    public bool MayRunDynamicSql { get; init; }

    public bool MayChangeSearchPath { get; init; }

    /// <summary>Splits a text at everything that cannot be a part of a name without quotes.</summary>
    public static List<string> SplitIntoWords(string text)
    {
        var words = new List<string>();
        var wordStart = 0;
        for (var index = 0; index <= text.Length; index++)
        {
            if (index < text.Length && IsWordCharacter(text[index]))
            {
                continue;
            }

            if (index > wordStart)
            {
                words.Add(text[wordStart..index]);
            }

            wordStart = index + 1;
        }

        return words;
    }

    /// <summary>Whether one of the identifiers is this name. Pass the name as the database stores it, without quotes.</summary>
    public bool RefersTo(string name) => identifiers.Contains(SqlNames.Normalize(name, rules));

    /// <summary>Whether the SQL refers to a name, or might do so through a string.</summary>
    public bool MayReferTo(string name)
    {
        if (RefersTo(name) || wordsInStrings.Contains(name))
        {
            return true;
        }

        // Strings are only known word by word, so a name such as "order items" counts if each of its words occurs in a string.
        var words = SplitIntoWords(name);
        return words.Count > 0 && words.TrueForAll(wordsInStrings.Contains);
    }

    private static bool IsWordCharacter(char character) =>
        char.IsAsciiLetterOrDigit(character) || character == '_' || !char.IsAscii(character);
}
