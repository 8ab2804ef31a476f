using System.Text.RegularExpressions;

namespace Wrapper.BlackBoxTests.Manual;

/// <summary>
/// A bash process that stands for one terminal window of a person who follows the manual. The shell prints each command before it runs
/// the command, so the shell's output reads like a <see cref="ConsoleBlock"/> and can be compared with the page.
/// </summary>
/// <param name="shell">A bash that reads commands from its stdin, and that writes its stderr to its stdout.</param>
internal sealed partial class ReaderTerminal(Child shell)
{
    /// <summary>The shell prints this line to show that all commands so far have ended. The line is left out of the comparison.</summary>
    private const string IdleMarker = "[the terminal is idle]\n";

    /// <summary>The text of all blocks that have been typed into this terminal so far.</summary>
    private string expectedScreen = "";

    /// <summary>Types the commands of a block, without waiting for the commands to end.</summary>
    public void Type(ConsoleBlock block)
    {
        expectedScreen += block.Text;
        foreach (var command in block.ListCommands())
        {
            PrintInShell($"{ConsoleBlock.Prompt}{command}\n");
            shell.Input.WriteLine(command);
        }
    }

    /// <summary>Waits until every command that was typed has ended.</summary>
    public void WaitUntilIdle()
    {
        var markersBefore = CountOccurrences(shell.Output, IdleMarker);
        PrintInShell(IdleMarker);
        Eventually.True(() => CountOccurrences(shell.Output, IdleMarker) > markersBefore, DescribeOutput);
    }

    /// <summary>Waits until the terminal shows as many lines as the page does. The last command may go on running.</summary>
    public void WaitForExpectedLineCount()
    {
        var expectedLineCount = CountOccurrences(expectedScreen, "\n");
        Eventually.True(() => CountOccurrences(ReadScreen(), "\n") >= expectedLineCount, DescribeOutput);
    }

    /// <summary>Asserts that the terminal shows exactly what the page shows, apart from timestamps and durations.</summary>
    public void AssertScreenMatchesPage()
    {
        var expected = MaskTimes(expectedScreen);
        var actual = MaskTimes(ReadScreen());
        Assert.True(expected == actual, $"The page shows:\n{expected}\nThe terminal shows:\n{actual}");
    }

    private static int CountOccurrences(string text, string part) => text.AsSpan().Count(part);

    private static string MaskTimes(string text)
    {
        var withoutTimestamps = TimestampPattern().Replace(text, "TIMESTAMP");
        return DurationPattern().Replace(withoutTimestamps, "DURATION");
    }

    /// <summary>Matches a timestamp such as <c>2026-12-24T23:55:48.082Z</c>.</summary>
    [GeneratedRegex(@"\d{4}-\d\d-\d\dT[\d:.]+Z")]
    private static partial Regex TimestampPattern();

    /// <summary>Matches the duration at the end of a line such as <c>Applied 001_users.sql in 7ms</c>.</summary>
    [GeneratedRegex(@"(?<= in )[\d.]+m?s$", RegexOptions.Multiline)]
    private static partial Regex DurationPattern();

    /// <summary>Makes the shell print a text. The value of <c>$?</c> is kept, because the page's next command may print it.</summary>
    private void PrintInShell(string text)
    {
        var escapedText = text.Replace("'", @"'\''");
        shell.Input.WriteLine($"last_status=$?; printf %s '{escapedText}'; (exit $last_status)");
    }

    private string ReadScreen() => shell.Output.Replace(IdleMarker, "");

    private string DescribeOutput() => shell.Output + shell.Error;
}
