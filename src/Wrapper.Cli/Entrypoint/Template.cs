using System.Text;
using Wrapper.Processes;

namespace Wrapper.Cli.Entrypoint;

/// <summary>A text with <c>${…}</c> in it. What a variable holds is never read as more of the same.</summary>
internal sealed class Template
{
    private const string Forms = "Write ${NAME}, ${NAME:-default}, ${NAME:+text} or ${NAME:?message}, and $$ for a dollar sign.";

    private readonly List<Part> parts = [];
    private readonly string origin;

    /// <param name="origin">Names the place in an error. The text is never shown, since it may hold a password.</param>
    /// <param name="hasQuotes">What stands between single quotes is left as it is.</param>
    public Template(string text, string origin, bool hasQuotes = true)
    {
        this.origin = origin;
        var literal = new StringBuilder();
        for (var at = 0; at < text.Length;)
        {
            var length = text[at] == '$' ? Checked(origin, () => ShellWords.LengthOfExpansion(text, at)) : LengthOfLiteral(at);
            if (text[at] == '$' && length > 2)
            {
                parts.AddRange([new Part(literal.ToString()), ReadExpansion(text[(at + 2)..(at + length - 1)])]);
                literal.Clear();
            }
            else
            {
                literal.Append(text, at, text[at] == '$' ? 1 : length);
            }

            at += length;
        }

        parts.Add(new Part(literal.ToString()));

        // An apostrophe opens nothing.
        int LengthOfLiteral(int at) =>
            hasQuotes
            && text[at] == '\''
            && (at == 0 || !char.IsLetterOrDigit(text[at - 1]))
            && text.IndexOf('\'', at + 1) is > 0 and var end
                ? end + 1 - at
                : 1;
    }

    /// <summary>Splits a command first, so that no value becomes two words.</summary>
    public static List<Template> Words(string command, string origin) =>
        [
            .. Checked(origin, () => ShellWords.Split(command, forExpansion: true))
                .Select(word => new Template(word, origin, hasQuotes: false)),
        ];

    /// <summary>A word that is only a <c>${NAME:+text}</c> goes if it comes to nothing. Any other stays, empty or not.</summary>
    public static List<string> Expand(IEnumerable<Template> words, Func<string, string?> variable) =>
        [.. words.Select(word => word.ExpandWord(variable)).OfType<string>()];

    public static bool IsName(string name) =>
        name is [not (>= '0' and <= '9'), ..] && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_');

    public string? ExpandWord(Func<string, string?> variable) =>
        Expand(variable) is var text && (text != "" || parts is not [_, { Operator: '+' }, _]) ? text : null;

    /// <param name="escape">Keeps the values from meaning something in a pattern.</param>
    public string Expand(Func<string, string?> variable, Func<string, string>? escape = null)
    {
        var pieces = Pieces(variable).ToList();

        // The template alone says where a URL's parts begin, so that an @ or a / in a password cannot.
        var outline = string.Concat(pieces.Select(piece => piece.IsValue ? new string('x', piece.Text.Length) : piece.Text));
        var text = new StringBuilder();
        var position = 0;
        foreach (var (piece, isValue) in pieces)
        {
            text.Append(
                !isValue ? piece : escape?.Invoke(piece) ?? (IsInLogin(outline, position) ? Uri.EscapeDataString(piece) : piece)
            );
            position += piece.Length;
        }

        return text.ToString();
    }

    private static T Checked<T>(string origin, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (FormatException error)
        {
            throw new WrapperException(ExitCode.Usage, $"{origin} is not valid: {error.Message}.");
        }
    }

    private static bool IsInLogin(string url, int position)
    {
        var start = url.IndexOf("://", StringComparison.Ordinal) + "://".Length;
        if (start <= "://".Length || !url[..(start - 2)].All(letter => char.IsAsciiLetterOrDigit(letter) || "+-.:".Contains(letter)))
        {
            return false;
        }

        var authority = url.IndexOfAny(['/', '?', '#'], start) is >= 0 and var end ? url[..end] : url;
        return (position >= start && position < authority.LastIndexOf('@'))
            || url[..position].Split('?', '&') is [_, .., var pair] && pair.Split('=') is ["user" or "password", _];
    }

    private Part ReadExpansion(string inside) =>
        inside.Split(':', 2) switch
        {
            [var name] when IsName(name) => new Part(name, '}'),
            [var name, [('-' or '+' or '?') and var sign, .. var operand]] when IsName(name) => new Part(
                name,
                sign,
                new Template(operand, origin, hasQuotes: false)
            ),
            _ => throw new WrapperException(ExitCode.Usage, $"{origin} has a ${{…}} that is not valid.", Forms),
        };

    private IEnumerable<(string Text, bool IsValue)> Pieces(Func<string, string?> variable) =>
        parts.SelectMany(part =>
            (part.Operator, part.Operator is null ? "" : variable(part.Text) ?? "") switch
            {
                (null, _) => [(part.Text, false)],
                ('-', "") => [(part.Operand!.Expand(variable), true)],
                ('+', not "") => part.Operand!.Pieces(variable),
                ('?', "") => throw new WrapperException(
                    ExitCode.Usage,
                    $"{origin} needs the variable {part.Text}, which is unset or empty.",
                    part.Operand!.Expand(variable) is { Length: > 0 } message ? message : "Set it."
                ),
                (_, var value) => [(value, true)],
            }
        );

    /// <param name="Text">A variable's name, if there is an operator.</param>
    private sealed record Part(string Text, char? Operator = null, Template? Operand = null);
}
