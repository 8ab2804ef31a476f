using System.Text;
using System.Text.RegularExpressions;

namespace Wrapper.Formats.DbUp;

/// <summary>What DbUp does to a script's text before it runs it: <c>$name$</c> is replaced outside comments, in strings too.</summary>
internal static partial class DbUpVariables
{
    private const string Switch = "dbup:variables";

    public static SourceText Expand(SourceText source, FormatOptions options)
    {
        // Latin-1 keeps the offsets.
        var text = Encoding.Latin1.GetString(source.Bytes);
        var builder = new SectionBuilder(source);
        var quotes = new List<(string Name, int Offset)>();
        var isOn = options.Placeholders.GetValueOrDefault(Switch) != "false";
        foreach (Match piece in Piece().Matches(text))
        {
            if (piece.ValueSpan[0] is not ('-' or '/'))
            {
                Variable().Matches(piece.Value).ToList().ForEach(found => Replace(found, piece));
            }
        }

        // A name without a value that stands in pairs outside strings is a dollar quote.
        if (quotes.GroupBy(quote => quote.Name).FirstOrDefault(same => same.Count() % 2 == 1)?.First() is var (odd, offset))
        {
            throw Missing(source, odd, offset);
        }

        builder.Keep(source.Bytes.Length);
        var expanded = builder.Build();

        return options.Engine?.Tools.RewriteScript("dbup", expanded) ?? expanded;

        void Replace(Match found, Match piece)
        {
            var (name, start) = (found.Groups[1].Value, piece.Index + found.Index);
            var end = start + found.Length;
            if (isOn && options.Placeholders.TryGetValue(name, out var value))
            {
                options.Secrets.AddSubstituted(name, value, source.Bytes.AsSpan(piece.Index..start));
                builder.Keep(start);
                builder.Replace(end, value);
            }
            else if (name.Equals("schema", StringComparison.OrdinalIgnoreCase) && text.AsSpan(end) is ['.', ..])
            {
                builder.Keep(start);
                builder.Blank(end + 1);
            }
            else if (isOn)
            {
                quotes.Add(piece.ValueSpan[0] == '$' ? (name, start) : throw Missing(source, name, start));
            }
        }
    }

    private static WrapperException Missing(SourceText source, string name, int offset) =>
        new(
            ExitCode.Unfit,
            source.Describe(offset, $"the variable ${name}$ has no value"),
            $"Give it one with --placeholder {name}=VALUE. If the text is meant as it is, pass --placeholder {Switch}=false."
        );

    [GeneratedRegex(@"--.*|/\*(?s:.*?)\*/|'[^']*'|\$[A-Za-z0-9_-]+\$")]
    private static partial Regex Piece();

    [GeneratedRegex(@"\$([A-Za-z0-9_-]+)\$")]
    private static partial Regex Variable();
}
