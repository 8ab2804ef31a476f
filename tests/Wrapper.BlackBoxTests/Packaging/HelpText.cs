using System.Text.RegularExpressions;

namespace Wrapper.BlackBoxTests.Packaging;

/// <summary>Reads the names of commands and flags out of the help and the manual page that the built dbwrap prints.</summary>
public static partial class HelpText
{
    /// <summary>Lists the commands under all headings of <c>dbwrap --help</c>, in the order of the help.</summary>
    public static List<string> Commands(Sandbox sandbox)
    {
        var overview = sandbox.Run("--help").Succeeded().Output;
        return FindNames(CommandRow(), overview);
    }

    /// <summary>Lists the flags that <c>dbwrap COMMAND --help</c> shows. These are the flags that affect the command.</summary>
    public static List<string> FlagsInHelp(Sandbox sandbox, string command)
    {
        var help = sandbox.Run([.. command.Split(' '), "--help"]).Succeeded().Output;
        return FindNames(FlagRow(), help);
    }

    /// <summary>
    /// Lists the flags that the manual page documents for a command, in the command's own subsection or as flags of every command.
    /// These are all flags that the command accepts.
    /// </summary>
    public static List<string> FlagsInManPage(Sandbox sandbox, string command)
    {
        // The page is roff source, which writes a dash as \- and begins a section with .SH and a subsection with .SS.
        var page = sandbox.Run("man").Succeeded().Output.Replace(@"\-", "-", StringComparison.Ordinal);
        var sections = page.Split("\n.SH ");
        var commandSubsections = FindPart(sections, "COMMANDS\n").Split("\n.SS ");

        var commandSubsection = FindPart(commandSubsections, $"\"dbwrap {command} ");
        var globalSection = FindPart(sections, "FLAGS OF EVERY COMMAND\n");
        return FindNames(FlagItem(), commandSubsection + globalSection);
    }

    private static string FindPart(string[] parts, string beginning) =>
        Assert.Single(parts, part => part.StartsWith(beginning, StringComparison.Ordinal));

    private static List<string> FindNames(Regex pattern, string text) =>
        pattern.Matches(text).Select(match => match.Groups["name"].Value).ToList();

    /// <summary>Matches an indented name of one or two words that is followed by a gap. An example has no such gap.</summary>
    [GeneratedRegex("^  (?<name>[a-z-]+( [a-z-]+)?)  ", RegexOptions.Multiline)]
    private static partial Regex CommandRow();

    [GeneratedRegex("^  (?<name>--[a-z-]+)", RegexOptions.Multiline)]
    private static partial Regex FlagRow();

    [GeneratedRegex(@"\.TP\n\\fB(?<name>--[a-z-]+)")]
    private static partial Regex FlagItem();
}
