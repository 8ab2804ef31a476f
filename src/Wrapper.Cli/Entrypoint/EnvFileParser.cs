using System.Text;

namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// Parses a <c>.env</c> file, for <c>--env-file</c>. The file might contain passwords, so an error names a line but never shows its text.
/// <code>
/// # A comment.
/// HOST=db                 # Without quotes, a value ends at a comment.
/// export URL="db://${HOST}/shop"
/// PASSWORD='pa$$word'     # Between single quotes, a dollar sign is ordinary text.
/// </code>
/// A value in quotes can span several lines. Between double quotes, <c>\n</c>, <c>\"</c>, <c>\\</c> and <c>\$</c> are escapes.
/// </summary>
internal sealed class EnvFileParser(SourceText source)
{
    /// <summary>
    /// Each value becomes a <see cref="VariableTemplate"/>, in which <c>${NAME}</c> is later replaced with a variable's value. In such a
    /// template, <c>$$</c> represents a plain dollar sign.
    /// </summary>
    private const string LiteralDollar = "$$";

    private readonly string text = source.ToString();

    /// <summary>The index in <see cref="text"/> of the next character to read.</summary>
    private int position;

    /// <summary>Returns the assignments of the file, in the order in which they are written.</summary>
    /// <exception cref="WrapperException">A line is not valid.</exception>
    public List<VariableAssignment> Parse()
    {
        var assignments = new List<VariableAssignment>();
        while (position < text.Length)
        {
            var assignment = ReadAssignment();
            if (assignment is not null)
            {
                assignments.Add(assignment);
            }

            position = FindEndOfLine() + 1;
        }

        return assignments;
    }

    /// <summary>Reads the assignment that begins on the current line. Returns null if the line assigns nothing.</summary>
    private VariableAssignment? ReadAssignment()
    {
        var line = PeekRestOfLine();
        var isBlankOrComment = string.IsNullOrWhiteSpace(line) || line.TrimStart().StartsWith('#');
        if (isBlankOrComment)
        {
            return null;
        }

        var origin = DescribeCurrentLine();
        var equalsIndex = line.IndexOf('=');
        var textBeforeEquals = equalsIndex < 0 ? line : line[..equalsIndex];
        var name = RemoveKeyword(textBeforeEquals);
        VariableAssignment.ValidateName(name, origin);

        // In Docker's env files, a line with only a name copies that variable into the container. Such a line needs no action here, because
        // the application inherits all of dbwrap's variables.
        if (equalsIndex < 0)
        {
            return null;
        }

        position += equalsIndex + 1;
        var value = ReadValue(origin);
        return new VariableAssignment(name, value, origin);
    }

    /// <summary>Returns the name from text such as <c>export NAME</c> or <c>set NAME</c>, or from the name alone.</summary>
    private static string RemoveKeyword(string textBeforeEquals)
    {
        // A null separator splits at any white space.
        var words = textBeforeEquals.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        var hasKeyword = words.Length == 2 && words[0] is "export" or "set" or "SET";
        return hasKeyword ? words[1] : textBeforeEquals.Trim();
    }

    private VariableTemplate ReadValue(string origin)
    {
        var restOfLine = PeekRestOfLine();
        var trimmedValue = restOfLine.TrimStart();
        if (IsInTypographicQuotes(trimmedValue))
        {
            throw CreateError(origin, "the value stands in typographic quotes.", "Use straight ones, or none.");
        }

        var isQuoted = trimmedValue.StartsWith('"') || trimmedValue.StartsWith('\'');
        if (!isQuoted)
        {
            return new VariableTemplate(RemoveComment(restOfLine).Trim(), origin);
        }

        var quote = trimmedValue[0];
        position += restOfLine.IndexOf(quote) + 1;
        var textBetweenQuotes = ReadQuotedText(quote, origin);
        return VariableTemplate.ParseUnquoted(textBetweenQuotes, origin);
    }

    /// <summary>Whether the value is enclosed in curly quotes. That happens when it is copied from a document or a chat.</summary>
    private static bool IsInTypographicQuotes(string value) => value.Length >= 2 && "“‘„".Contains(value[0]) && "”’“".Contains(value[^1]);

    /// <summary>Removes a comment from the end of an unquoted value. A "#" begins a comment only after a space or a tab.</summary>
    private static string RemoveComment(string value)
    {
        var commentIndex = value.Replace('\t', ' ').IndexOf(" #", StringComparison.Ordinal);
        return commentIndex < 0 ? value : value[..commentIndex];
    }

    /// <summary>Reads from just after the opening quote to just after the closing quote, and returns the text for a template.</summary>
    private string ReadQuotedText(char quote, string origin)
    {
        var value = new StringBuilder();
        while (position < text.Length && text[position] != quote)
        {
            if (quote == '"')
            {
                value.Append(ReadInDoubleQuotes());
            }
            else
            {
                value.Append(ReadInSingleQuotes());
            }
        }

        if (position == text.Length)
        {
            throw CreateQuoteError(origin, quote);
        }

        position++;
        var textAfterQuote = PeekRestOfLine().Trim();
        if (textAfterQuote.Length > 0 && !textAfterQuote.StartsWith('#'))
        {
            throw CreateQuoteError(origin, quote);
        }

        return value.ToString();
    }

    private string ReadInSingleQuotes()
    {
        var character = text[position];
        position++;
        return character == '$' ? LiteralDollar : character.ToString();
    }

    /// <summary>Reads one character or one escape. A backslash that begins none of the four escapes is an ordinary character.</summary>
    private string ReadInDoubleQuotes()
    {
        var character = text[position];
        position++;

        var isEscape = character == '\\' && position < text.Length && text[position] is 'n' or '"' or '\\' or '$';
        if (!isEscape)
        {
            return character.ToString();
        }

        var escapedCharacter = text[position];
        position++;
        return escapedCharacter switch
        {
            'n' => "\n",
            '$' => LiteralDollar,
            _ => escapedCharacter.ToString(),
        };
    }

    private string PeekRestOfLine() => text[position..FindEndOfLine()];

    private int FindEndOfLine()
    {
        var lineFeedIndex = text.IndexOf('\n', position);
        return lineFeedIndex < 0 ? text.Length : lineFeedIndex;
    }

    /// <summary>Returns the file's path and the number of the current line, such as <c>.env:3</c>.</summary>
    private string DescribeCurrentLine()
    {
        var lineNumber = text.AsSpan(0, position).Count('\n') + 1;
        return $"{source.Path}:{lineNumber}";
    }

    private static WrapperException CreateQuoteError(string origin, char quote) =>
        CreateError(origin, $"the quote {quote} is never closed, or text follows it.", "Put the whole value in 'single quotes'.");

    private static WrapperException CreateError(string origin, string problem, string nextStep) =>
        new(ExitCode.Usage, $"{origin}: {problem}", nextStep);
}
