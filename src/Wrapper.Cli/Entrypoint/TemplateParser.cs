using System.Text;
using Wrapper.Processes;

namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// Parses the text of a <see cref="VariableTemplate"/> into its parts. For example, <c>port ${PORT:-80}</c> becomes the literal
/// <c>port </c> and a variable with a default. Each <c>${…}</c> is called an expansion. A default is a template itself, so expansions can
/// be nested: <c>${A:-${B}}</c>. The <c>origin</c> parameters say where the text was written, such as <c>--env</c>. Errors show the origin,
/// and never the text.
/// </summary>
internal static class TemplateParser
{
    /// <summary>Returns the parts of the text. No literal part is empty.</summary>
    /// <param name="skipsSingleQuotes">
    /// Whether text between single quotes is kept as it is, with the quotes. If true, <c>'${A}'</c> is a literal and not a variable.
    /// </param>
    /// <exception cref="WrapperException">The text has a <c>${…}</c> that is not valid.</exception>
    public static List<TemplatePart> Parse(string text, string origin, bool skipsSingleQuotes)
    {
        var parts = new List<TemplatePart>();
        var literal = new StringBuilder();
        var position = 0;
        while (position < text.Length)
        {
            var token = GetTokenAt(text, position, origin, skipsSingleQuotes);
            position += token.Length;

            if (token.StartsWith("${", StringComparison.Ordinal))
            {
                MoveLiteralToParts(literal, parts);
                var textInBraces = token["${".Length..^"}".Length];
                parts.Add(ParseExpansion(textInBraces, origin));
            }
            else
            {
                // "$$" represents one dollar sign.
                literal.Append(token == "$$" ? "$" : token);
            }
        }

        MoveLiteralToParts(literal, parts);
        return parts;
    }

    /// <summary>
    /// Splits a command into words that can each be parsed as a template. As in a shell, quotes group words and are removed. Each
    /// <c>${…}</c> stays whole, so <c>echo ${A:-x y}</c> has two words.
    /// </summary>
    /// <exception cref="WrapperException">The command is empty, has a quote that is not closed, or needs a shell.</exception>
    public static IReadOnlyList<string> SplitCommand(string command, string origin)
    {
        try
        {
            return ShellWords.Split(command, forExpansion: true);
        }
        catch (FormatException error)
        {
            throw CreateSyntaxError(origin, error);
        }
    }

    /// <summary>Whether a shell would accept the name for a variable: ASCII letters, digits and underscores, and no digit first.</summary>
    public static bool IsShellVariableName(string name)
    {
        if (name.Length == 0 || char.IsAsciiDigit(name[0]))
        {
            return false;
        }

        return name.All(character => char.IsAsciiLetterOrDigit(character) || character == '_');
    }

    /// <summary>
    /// Returns the token at a position: a whole <c>${…}</c>, a <c>$$</c>, a text in single quotes, or else one character.
    /// </summary>
    private static string GetTokenAt(string text, int position, string origin, bool skipsSingleQuotes)
    {
        var length = text[position] switch
        {
            '$' => MeasureDollarConstruct(text, position, origin),
            '\'' when skipsSingleQuotes => MeasureQuotedText(text, position),
            _ => 1,
        };
        return text.Substring(position, length);
    }

    /// <summary>Returns the length of what begins at a dollar sign: a whole <c>${…}</c>, a <c>$$</c>, or the dollar sign alone.</summary>
    private static int MeasureDollarConstruct(string text, int position, string origin)
    {
        try
        {
            return ShellWords.MeasureDollarConstruct(text, position);
        }
        catch (FormatException error)
        {
            throw CreateSyntaxError(origin, error);
        }
    }

    /// <summary>
    /// Returns the length of the quoted text that begins at a single quote. Returns 1 if the quote is an apostrophe or is never closed.
    /// </summary>
    private static int MeasureQuotedText(string text, int position)
    {
        // A quote directly after a letter or a digit is an apostrophe, as in "it's".
        var isApostrophe = position > 0 && char.IsLetterOrDigit(text[position - 1]);
        var closingQuoteIndex = text.IndexOf('\'', position + 1);
        if (isApostrophe || closingQuoteIndex < 0)
        {
            return 1;
        }

        return closingQuoteIndex + 1 - position;
    }

    /// <summary>Parses the text between the braces of a <c>${…}</c>, such as <c>PORT</c> or <c>PORT:-80</c>.</summary>
    private static TemplatePart.Variable ParseExpansion(string text, string origin)
    {
        var colonIndex = text.IndexOf(':');
        var name = colonIndex < 0 ? text : text[..colonIndex];
        if (!IsShellVariableName(name))
        {
            throw CreateInvalidExpansionError(origin);
        }

        if (colonIndex < 0)
        {
            return new TemplatePart.Variable(name);
        }

        var textAfterColon = text[(colonIndex + 1)..];
        var hasOperator = textAfterColon.Length > 0 && textAfterColon[0] is '-' or '+' or '?';
        if (!hasOperator)
        {
            throw CreateInvalidExpansionError(origin);
        }

        var operand = VariableTemplate.ParseUnquoted(textAfterColon[1..], origin);
        return textAfterColon[0] switch
        {
            '-' => new TemplatePart.VariableWithDefault(name, operand),
            '+' => new TemplatePart.TextIfSet(name, operand),
            _ => new TemplatePart.RequiredVariable(name, operand),
        };
    }

    private static void MoveLiteralToParts(StringBuilder literal, List<TemplatePart> parts)
    {
        if (literal.Length > 0)
        {
            parts.Add(new TemplatePart.Literal(literal.ToString()));
            literal.Clear();
        }
    }

    private static WrapperException CreateSyntaxError(string origin, FormatException error) =>
        new(ExitCode.Usage, $"{origin} is not valid: {error.Message}.");

    private static WrapperException CreateInvalidExpansionError(string origin) =>
        new(
            ExitCode.Usage,
            origin + " has a ${…} that is not valid.",
            "Write ${NAME}, ${NAME:-default}, ${NAME:+text} or ${NAME:?message}, and $$ for a dollar sign."
        );
}
