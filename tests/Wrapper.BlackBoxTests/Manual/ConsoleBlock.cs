using System.Text.RegularExpressions;

namespace Wrapper.BlackBoxTests.Manual;

/// <summary>
/// One <c>console</c> code block of a Markdown page: the commands that a reader types, and the output that the page promises.
/// <see cref="ReaderSession"/> types these blocks into real shells.
/// </summary>
/// <example>
/// A comment above a block names the terminal that the block belongs to. A block without that comment belongs to the first terminal.
/// <code>
/// &lt;!-- terminal: second --&gt;
/// ```console
/// $ echo hello
/// hello
/// ```
/// </code>
/// </example>
/// <param name="Text">The lines between the fences, each with its line ending.</param>
internal sealed partial record ConsoleBlock(string TerminalName, string Text)
{
    public const string Prompt = "$ ";

    private const string DefaultTerminalName = "first";

    /// <summary>Whether the block begins with output. That output comes from a command that an earlier block left running.</summary>
    public bool ContinuesEarlierCommand => !Text.StartsWith(Prompt, StringComparison.Ordinal);

    /// <summary>Finds the console blocks of a page, from top to bottom.</summary>
    public static List<ConsoleBlock> FindAll(string markdown)
    {
        var blocks = new List<ConsoleBlock>();
        foreach (Match match in BlockPattern().Matches(markdown))
        {
            var terminalGroup = match.Groups["terminal"];
            var terminalName = terminalGroup.Success ? terminalGroup.Value : DefaultTerminalName;
            blocks.Add(new ConsoleBlock(terminalName, match.Groups["text"].Value));
        }

        return blocks;
    }

    /// <summary>Lists the block's commands, without their prompts.</summary>
    public List<string> ListCommands()
    {
        var commandLines = Text.Split('\n').Where(line => line.StartsWith(Prompt, StringComparison.Ordinal));
        return commandLines.Select(line => line[Prompt.Length..]).ToList();
    }

    [GeneratedRegex(
        @"^(<!-- terminal: (?<terminal>\w+) -->\n)?```console\n(?<text>.*?)^```$",
        RegexOptions.Multiline | RegexOptions.Singleline
    )]
    private static partial Regex BlockPattern();
}
