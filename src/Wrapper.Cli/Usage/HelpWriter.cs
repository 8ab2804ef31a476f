namespace Wrapper.Cli.Usage;

/// <summary>
/// Lays out a page of help as plain text, with one empty line between its blocks. A block is a paragraph, or a heading with
/// indented lines:
/// <code>
/// Common flags:
///   --url URL  The URL of the database
///   --json     Print the result as JSON
/// </code>
/// </summary>
internal sealed class HelpWriter
{
    public const int MaxLineWidth = 100;

    private const string Indent = "  ";
    private const string ColumnGap = "  ";

    private readonly List<string> lines = [];

    public void WriteParagraph(string text)
    {
        BeginBlock();
        WriteWrapped(prefix: "", text);
    }

    /// <summary>Writes command lines under a heading. They are never wrapped, so that the user can copy them.</summary>
    public void WriteExamples(string heading, IEnumerable<string> commandLines)
    {
        BeginBlock();
        lines.Add($"{heading}:");
        foreach (var commandLine in commandLines)
        {
            lines.Add(Indent + commandLine);
        }
    }

    /// <summary>Writes two aligned columns under a heading. A long explanation continues in its own column on the next line.</summary>
    /// <param name="minTermWidth">The least width of the first column, so that several tables can line up.</param>
    public void WriteTable(string heading, IReadOnlyList<HelpRow> rows, int minTermWidth = 0)
    {
        BeginBlock();
        lines.Add($"{heading}:");

        var longestTermLength = rows.Max(row => row.Term.Length);
        var termWidth = Math.Max(minTermWidth, longestTermLength);
        foreach (var row in rows)
        {
            var firstColumn = Indent + row.Term.PadRight(termWidth) + ColumnGap;
            WriteWrapped(firstColumn, row.Explanation);
        }
    }

    /// <summary>Returns the page, without a final line end.</summary>
    public override string ToString() => string.Join('\n', lines);

    private void BeginBlock()
    {
        if (lines.Count > 0)
        {
            lines.Add("");
        }
    }

    /// <summary>Writes the prefix and the text. Further lines are indented by the width of the prefix.</summary>
    private void WriteWrapped(string prefix, string text)
    {
        var words = text.Split(' ');
        var currentLine = prefix + words[0];
        foreach (var word in words[1..])
        {
            var longerLine = $"{currentLine} {word}";
            if (longerLine.Length <= MaxLineWidth)
            {
                currentLine = longerLine;
            }
            else
            {
                lines.Add(currentLine);
                currentLine = new string(' ', prefix.Length) + word;
            }
        }

        lines.Add(currentLine);
    }
}

/// <summary>One row of a table in the help: a command or a flag, and what it does.</summary>
internal sealed record HelpRow(string Term, string Explanation);
