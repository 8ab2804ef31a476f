using System.Text;

namespace Wrapper.Processes;

/// <summary>
/// Splits a command from the settings into words, with the quoting rules of a POSIX shell. For example, <c>psql -c 'SELECT 1'</c>
/// has the three words <c>psql</c>, <c>-c</c> and <c>SELECT 1</c>. No shell runs, so variables and wildcards are not expanded,
/// and pipes and redirections are refused.
/// </summary>
public sealed class ShellWords
{
    private const string EscapedDollar = "$$";
    private const string ExpansionStart = "${";
    private const string ShellOperators = "|&;<>";

    /// <summary>Between double quotes, a backslash escapes only these characters. Before any other, it is an ordinary character.</summary>
    private const string EscapableInDoubleQuotes = "$`\"\\\n";

    private readonly string command;
    private readonly bool forExpansion;
    private readonly List<string> words = [];

    /// <summary>The index of the next character to read.</summary>
    private int position;

    /// <summary>The word that is being read, or null between words. It can be empty, because <c>''</c> is a word.</summary>
    private StringBuilder? currentWord;

    /// <summary>The quote character that has been opened and not yet closed, or null outside quotes.</summary>
    private char? openQuote;

    private ShellWords(string command, bool forExpansion)
    {
        this.command = command;
        this.forExpansion = forExpansion;
    }

    /// <summary>Splits a command into its words. The result has at least one word.</summary>
    /// <param name="forExpansion">
    /// Whether the caller will expand <c>${NAME}</c> in the words afterwards. If so, each <c>${…}</c> is kept whole, even if it contains
    /// spaces. A dollar sign that must not be expanded, such as one between single quotes, is written as <c>$$</c>.
    /// </param>
    /// <exception cref="FormatException">The command is empty, has a quote that is not closed, or needs a real shell.</exception>
    public static IReadOnlyList<string> Split(string command, bool forExpansion = false) =>
        new ShellWords(command, forExpansion).ReadWords();

    /// <summary>
    /// Returns the length of the construct that begins with the dollar sign at <paramref name="start"/>.
    /// That is the length of a whole <c>${…}</c> with everything nested in it, 2 for <c>$$</c>, and 1 for any other dollar sign.
    /// </summary>
    /// <exception cref="FormatException">A <c>${</c> is never closed.</exception>
    public static int MeasureDollarConstruct(string text, int start)
    {
        if (HasTextAt(text, start, EscapedDollar))
        {
            return EscapedDollar.Length;
        }

        if (HasTextAt(text, start, ExpansionStart))
        {
            return FindEndOfExpansion(text, start) - start;
        }

        return 1;
    }

    private List<string> ReadWords()
    {
        while (position < command.Length)
        {
            ReadNext();
        }

        EndWord();
        if (openQuote is not null)
        {
            throw new FormatException($"the quote {openQuote} is never closed");
        }

        if (words.Count == 0)
        {
            throw new FormatException("it names no command");
        }

        return words;
    }

    /// <summary>Reads one character, one escape sequence or one construct that begins with a dollar sign.</summary>
    private void ReadNext()
    {
        if (IsAtEscapeSequence())
        {
            ReadEscapeSequence();
        }
        else if (forExpansion && command[position] == '$')
        {
            ReadDollarConstruct();
        }
        else
        {
            ReadCharacter();
        }
    }

    private bool IsAtEscapeSequence()
    {
        var isLastCharacter = position == command.Length - 1;
        if (command[position] != '\\' || isLastCharacter)
        {
            return false;
        }

        return openQuote switch
        {
            null => true,
            '"' => EscapableInDoubleQuotes.Contains(command[position + 1]),
            _ => false,
        };
    }

    private void ReadEscapeSequence()
    {
        var escapedCharacter = command[position + 1];
        position += 2;

        // A backslash before a line break joins the two lines.
        if (escapedCharacter == '\n')
        {
            return;
        }

        var needsDoubling = forExpansion && escapedCharacter == '$';
        AppendToWord(needsDoubling ? EscapedDollar : escapedCharacter.ToString());
    }

    private void ReadDollarConstruct()
    {
        // Between single quotes, a dollar sign never begins an expansion.
        var length = openQuote == '\'' ? 1 : MeasureDollarConstruct(command, position);
        var isLiteralDollar = length == 1;
        AppendToWord(isLiteralDollar ? EscapedDollar : command.Substring(position, length));
        position += length;
    }

    private void ReadCharacter()
    {
        var character = command[position];
        position++;

        if (character == openQuote)
        {
            openQuote = null;
        }
        else if (openQuote is not null)
        {
            AppendToWord(character.ToString());
        }
        else if (character is '\'' or '"')
        {
            // A quote begins a word even if there is nothing between the quotes.
            openQuote = character;
            currentWord ??= new StringBuilder();
        }
        else if (ShellOperators.Contains(character))
        {
            throw new FormatException($"'{character}' needs a shell; quote it, or write the command as: sh -c '…'");
        }
        else if (character is ' ' or '\t' or '\n')
        {
            EndWord();
        }
        else
        {
            AppendToWord(character.ToString());
        }
    }

    private void AppendToWord(string text)
    {
        currentWord ??= new StringBuilder();
        currentWord.Append(text);
    }

    private void EndWord()
    {
        if (currentWord is not null)
        {
            words.Add(currentWord.ToString());
            currentWord = null;
        }
    }

    /// <summary>Returns the index just after the brace that closes the <c>${</c> at <paramref name="start"/>.</summary>
    private static int FindEndOfExpansion(string text, int start)
    {
        var openBraceCount = 1;
        var index = start + ExpansionStart.Length;
        while (openBraceCount > 0)
        {
            if (index >= text.Length)
            {
                throw new FormatException("a ${ is never closed; write $$ for a dollar sign");
            }

            if (HasTextAt(text, index, EscapedDollar))
            {
                index += EscapedDollar.Length;
            }
            else if (HasTextAt(text, index, ExpansionStart))
            {
                openBraceCount++;
                index += ExpansionStart.Length;
            }
            else if (text[index] == '}')
            {
                openBraceCount--;
                index++;
            }
            else
            {
                index++;
            }
        }

        return index;
    }

    private static bool HasTextAt(string text, int index, string expectedText) => text.AsSpan(index).StartsWith(expectedText);
}
