using System.Text;

namespace Wrapper.Processes;

/// <summary>Splits a command into words as a POSIX shell would, with no expansion.</summary>
public static class ShellWords
{
    /// <exception cref="FormatException">A quote is open, or the text needs a real shell.</exception>
    public static IReadOnlyList<string> Split(string command)
    {
        var words = new List<string>();
        StringBuilder? word = null;
        char? quote = null;
        for (var i = 0; i < command.Length; i++)
        {
            var character = command[i];
            if (character == quote)
            {
                quote = null;
            }
            else if (character == '\\' && quote != '\'' && i + 1 < command.Length && (quote is null || "$`\"\\\n".Contains(command[i + 1])))
            {
                if (command[++i] != '\n')
                {
                    (word ??= new()).Append(command[i]);
                }
            }
            else if (quote is not null)
            {
                word!.Append(character);
            }
            else if (character is '\'' or '"')
            {
                (quote, word) = (character, word ?? new());
            }
            else if (character is '|' or '&' or ';' or '<' or '>')
            {
                throw new FormatException($"'{character}' needs a shell; quote it, or write the command as: sh -c '…'");
            }
            else if (character is not (' ' or '\t' or '\n'))
            {
                (word ??= new()).Append(character);
            }
            else if (word is not null)
            {
                words.Add(word.ToString());
                word = null;
            }
        }

        if (word is not null)
        {
            words.Add(word.ToString());
        }

        return quote is not null ? throw new FormatException($"the quote {quote} is never closed")
            : words.Count == 0 ? throw new FormatException("it names no command")
            : words;
    }
}
