using System.Text;

namespace Wrapper.Cli.Entrypoint;

/// <summary>Reads a <c>.env</c> file. No error shows a value.</summary>
internal sealed class EnvFile(SourceText source)
{
    private readonly string text = source.ToString();
    private int at;

    private string Origin => $"{source.Path}:{text.AsSpan(0, at).Count('\n') + 1}";

    public List<Assignment> Read()
    {
        var found = new List<Assignment>();
        while (at < text.Length)
        {
            var (origin, line) = (Origin, text[at..EndOfLine()]);
            var name = line.Split('=')[0].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) switch
            {
                [] or [['#', ..], ..] => null,
                ["export" or "set" or "SET", var word] => word,
                var words => string.Join(' ', words),
            };

            // A name alone hands a variable on to a container, and here it has been.
            if (line.Contains('=') ? name is not null || line.TrimStart()[0] == '=' : name is not null && !Assignment.IsName(name))
            {
                Assignment.RequireName(line.Contains('=') ? name ?? "" : "", origin);
                at += line.IndexOf('=') + 1;
                found.Add(new Assignment(name!, ReadValue(origin), origin));
            }

            at = EndOfLine() + 1;
        }

        return found;
    }

    private static WrapperException Refuse(string origin, string problem, string nextStep) =>
        new(ExitCode.Usage, $"{origin}: {problem}", nextStep);

    private int EndOfLine() => text.IndexOf('\n', at) is >= 0 and var end ? end : text.Length;

    private Template ReadValue(string origin)
    {
        var rest = text[at..EndOfLine()];
        if (rest.TrimStart() is ['“' or '‘' or '„', .., '”' or '’' or '“'])
        {
            throw Refuse(origin, "the value stands in typographic quotes.", "Use straight ones, or none.");
        }

        if (rest.TrimStart() is not [('"' or '\'') and var quote, ..])
        {
            var comment = rest.Replace('\t', ' ').IndexOf(" #", StringComparison.Ordinal);
            return new Template((comment < 0 ? rest : rest[..comment]).Trim(), origin);
        }

        var value = new StringBuilder();
        for (at += rest.IndexOf(quote) + 1; at < text.Length && text[at] != quote; at++)
        {
            value.Append(
                (quote, text[at], text.ElementAtOrDefault(at + 1)) switch
                {
                    ('\'', '$', _) => "$$",
                    ('"', '\\', 'n' or '"' or '\\' or '$') => text[++at] switch
                    {
                        'n' => "\n",
                        '$' => "$$",
                        var itself => itself.ToString(),
                    },
                    (_, var letter, _) => letter.ToString(),
                }
            );
        }

        return at == text.Length || text[++at..EndOfLine()].Trim() is not ("" or ['#', ..])
            ? throw Refuse(origin, $"the quote {quote} is never closed, or text follows it.", "Put the whole value in 'single quotes'.")
            : new Template(value.ToString(), origin, hasQuotes: false);
    }
}
