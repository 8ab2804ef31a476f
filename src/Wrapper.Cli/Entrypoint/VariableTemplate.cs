using System.Text;

namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// A text with references to environment variables, such as <c>db://app:${PASSWORD}@${HOST:-db}/shop</c>. To "expand" the text means to
/// replace each reference with the variable's value.
/// <para>
/// The forms are those of a shell: <c>${NAME}</c>, <c>${NAME:-default}</c>, <c>${NAME:+text}</c> and <c>${NAME:?message}</c>.
/// <c>$$</c> represents a dollar sign, and <c>$NAME</c> without braces is ordinary text. The text is parsed before any variable is
/// read, so a <c>${…}</c> inside a variable's value is never expanded. A value is percent-encoded if it becomes part of the user name or
/// the password of a URL.
/// </para>
/// <para>No error message shows the text, because the text might contain a password. Messages name the place where it was written.</para>
/// </summary>
internal sealed class VariableTemplate
{
    private readonly IReadOnlyList<TemplatePart> parts;
    private readonly string origin;

    private VariableTemplate(IReadOnlyList<TemplatePart> parts, string origin)
    {
        this.parts = parts;
        this.origin = origin;
    }

    /// <summary>Parses a text. Anything between single quotes is kept as it is, with the quotes.</summary>
    /// <param name="origin">Where the text was written, such as <c>--env</c>. Error messages show this.</param>
    /// <exception cref="WrapperException">The text has a <c>${…}</c> that is not valid.</exception>
    public VariableTemplate(string text, string origin)
        : this(TemplateParser.Parse(text, origin, skipsSingleQuotes: true), origin) { }

    /// <summary>
    /// Parses a text from which the caller has already removed the quoting. Any single quote that is left is an ordinary character.
    /// </summary>
    /// <exception cref="WrapperException">The text has a <c>${…}</c> that is not valid.</exception>
    public static VariableTemplate ParseUnquoted(string text, string origin)
    {
        var parts = TemplateParser.Parse(text, origin, skipsSingleQuotes: false);
        return new VariableTemplate(parts, origin);
    }

    /// <summary>
    /// Splits a command into words, and parses each word. The command is split before anything is expanded, so a value with a space
    /// in it never becomes two words.
    /// </summary>
    /// <exception cref="WrapperException">The command or one of its words is not valid.</exception>
    public static List<VariableTemplate> ParseCommand(string command, string origin)
    {
        var words = TemplateParser.SplitCommand(command, origin);
        return [.. words.Select(word => ParseUnquoted(word, origin))];
    }

    /// <summary>Expands each word of a command, and leaves out the words for which <see cref="ExpandWord"/> returns null.</summary>
    public static List<string> ExpandCommand(IEnumerable<VariableTemplate> words, Func<string, string?> getVariable)
    {
        var command = new List<string>();
        foreach (var word in words)
        {
            var expandedWord = word.ExpandWord(getVariable);
            if (expandedWord is not null)
            {
                command.Add(expandedWord);
            }
        }

        return command;
    }

    /// <summary>Expands the template as one word of a command.</summary>
    /// <returns>
    /// Null if the word is to be left out. That is so only for an optional word, such as <c>${DEBUG:+--verbose}</c>, that expands to
    /// nothing. Any other word stays in the command, even if it is empty.
    /// </returns>
    public string? ExpandWord(Func<string, string?> getVariable)
    {
        var text = Expand(getVariable);
        var isOptionalWord = parts.Count == 1 && parts[0] is TemplatePart.TextIfSet;
        return isOptionalWord && text.Length == 0 ? null : text;
    }

    /// <summary>Returns the text with its variables expanded.</summary>
    /// <param name="getVariable">Returns the value of a variable, or null if the variable is not set.</param>
    /// <param name="escapeValue">
    /// Escapes each variable's value, for example the <c>*</c> of a value in a wildcard pattern. If this function is given, nothing is
    /// percent-encoded.
    /// </param>
    /// <exception cref="WrapperException">A variable in a <c>${NAME:?message}</c> is unset or empty.</exception>
    public string Expand(Func<string, string?> getVariable, Func<string, string>? escapeValue = null)
    {
        var segments = new List<Segment>();
        AddSegments(segments, getVariable);

        // The outline is the same text with the values blanked out, such as "db://app:xxxx@xx/shop". It shows where a URL's login is.
        var outline = BuildOutline(segments);
        var text = new StringBuilder();
        var positionInOutline = 0;
        foreach (var segment in segments)
        {
            if (!segment.IsVariableValue)
            {
                text.Append(segment.Text);
            }
            else if (escapeValue is not null)
            {
                text.Append(escapeValue(segment.Text));
            }
            else
            {
                var isInCredentials = UrlCredentials.ContainPosition(outline, positionInOutline);
                text.Append(isInCredentials ? Uri.EscapeDataString(segment.Text) : segment.Text);
            }

            positionInOutline += segment.Text.Length;
        }

        return text.ToString();
    }

    /// <summary>Reads the variables, and adds the resulting pieces of text to the list. Nothing is encoded yet.</summary>
    private void AddSegments(List<Segment> segments, Func<string, string?> getVariable)
    {
        foreach (var part in parts)
        {
            if (part is TemplatePart.Literal literal)
            {
                segments.Add(new Segment(literal.Text, IsVariableValue: false));
            }
            else
            {
                AddVariableSegments(segments, (TemplatePart.Variable)part, getVariable);
            }
        }
    }

    private void AddVariableSegments(List<Segment> segments, TemplatePart.Variable variable, Func<string, string?> getVariable)
    {
        var value = getVariable(variable.Name) ?? "";
        var isEmpty = value.Length == 0;
        switch (variable)
        {
            case TemplatePart.VariableWithDefault withDefault when isEmpty:
                // The default replaces the value. So it is treated as a value, and the whole default can be percent-encoded.
                segments.Add(new Segment(withDefault.Default.Expand(getVariable), IsVariableValue: true));
                break;
            case TemplatePart.TextIfSet textIfSet when !isEmpty:
                // The text after ":+" counts as text of this template, and not as a value. So in db://${LOGIN:+${LOGIN}@}host, the "@" is
                // not percent-encoded.
                textIfSet.Text.AddSegments(segments, getVariable);
                break;
            case TemplatePart.RequiredVariable requiredVariable when isEmpty:
                throw CreateMissingVariableError(requiredVariable, getVariable);
            default:
                segments.Add(new Segment(value, IsVariableValue: true));
                break;
        }
    }

    private WrapperException CreateMissingVariableError(TemplatePart.RequiredVariable variable, Func<string, string?> getVariable)
    {
        var usersMessage = variable.Message.Expand(getVariable);
        var nextStep = usersMessage.Length > 0 ? usersMessage : "Set it.";
        return new WrapperException(ExitCode.Usage, $"{origin} needs the variable {variable.Name}, which is unset or empty.", nextStep);
    }

    /// <summary>
    /// Joins the segments, but replaces each character of a variable's value with "x". An example result is <c>db://app:xxxx@xx/shop</c>.
    /// The caller searches this outline for the parts of a URL. So an "@" or a "/" inside a password is not mistaken for a separator.
    /// </summary>
    private static string BuildOutline(List<Segment> segments)
    {
        var outline = new StringBuilder();
        foreach (var segment in segments)
        {
            outline.Append(segment.IsVariableValue ? new string('x', segment.Text.Length) : segment.Text);
        }

        return outline.ToString();
    }

    /// <summary>A piece of the expanded text, which is either text of the template itself or the value of a variable.</summary>
    private sealed record Segment(string Text, bool IsVariableValue);
}
