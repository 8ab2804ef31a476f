using System.Text;

namespace Wrapper.Processes;

/// <summary>Splits a command into words as a POSIX shell would, with no expansion.</summary>
public static class ShellWords
{
    /// <exception cref="FormatException">A quote is open, or the text needs a real shell.</exception>
    /// <param name="forExpansion">Each <c>${…}</c> and <c>$$</c> stays whole, and a dollar sign that means itself is doubled.</param>
    public static IReadOnlyList<string> Split(string command, bool forExpansion = false)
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
                    (word ??= new()).Append(command[i], forExpansion && command[i] == '$' ? 2 : 1);
                }
            }
            else if (character == '$' && forExpansion)
            {
                var length = quote == '\'' ? 1 : LengthOfExpansion(command, i);
                (word ??= new()).Append(length == 1 ? "$$" : command.AsSpan(i, length));
                i += length - 1;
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

    /// <summary>Of the <c>${…}</c> or the <c>$$</c> at a dollar sign, or 1 if it begins neither.</summary>
    /// <exception cref="FormatException">The brace is never closed.</exception>
    public static int LengthOfExpansion(string text, int start)
    {
        if (!text.AsSpan(start).StartsWith("${"))
        {
            return text.AsSpan(start).StartsWith("$$") ? 2 : 1;
        }

        for (var (at, depth) = (start, 0); at < text.Length; at++)
        {
            if (text.AsSpan(at) is ['$', '$' or '{', ..])
            {
                depth += text[++at] == '{' ? 1 : 0;
            }
            else if (text[at] == '}' && --depth == 0)
            {
                return at + 1 - start;
            }
        }

        throw new FormatException("a ${ is never closed; write $$ for a dollar sign");
    }
}
