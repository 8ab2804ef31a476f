using Serilog.Events;

namespace Wrapper.LifeCycle.Programs;

/// <summary>
/// Receives what a program prints while dbwrap runs it. Each line goes to the log at once, and the last lines are kept for the error
/// message in case the program fails.
/// </summary>
/// <param name="programName">The name that the log shows in front of each line.</param>
/// <param name="level">The level at which the lines are logged.</param>
internal sealed class ProgramOutput(RunContext context, string programName, LogEventLevel level = LogEventLevel.Information)
{
    private const int MaxKeptLines = 10;
    private const int MaxQuotedLineLength = 500;

    private readonly Queue<string> lastLines = new();

    /// <summary>Logs and keeps one line of the program's stdout or stderr. Blank lines are ignored.</summary>
    public void AddLine(string line)
    {
        if (string.IsNullOrWhiteSpace(line))
        {
            return;
        }

        context.Log.Write(level, "{Program}: {Line}", programName, line);
        lastLines.Enqueue(line);
        if (lastLines.Count > MaxKeptLines)
        {
            lastLines.Dequeue();
        }
    }

    /// <summary>
    /// Builds an error message from a problem and the program's last lines. Call it after the program has ended. Passwords are masked,
    /// because the message might be stored in the database.
    /// </summary>
    /// <param name="problem">A sentence without its full stop, such as <c>seed.sh exited with code 1</c>.</param>
    public string AppendLastLines(string problem)
    {
        if (lastLines.Count == 0)
        {
            return $"{problem}.";
        }

        var indentedLines = new List<string>();
        foreach (var line in lastLines)
        {
            // Masking comes first, because a password that is cut in half would no longer be recognised.
            var maskedLine = context.Secrets.Mask(line);
            indentedLines.Add($"    {Shorten(maskedLine)}");
        }

        return $"{problem}. Its last output:\n{string.Join('\n', indentedLines)}";
    }

    private static string Shorten(string line)
    {
        if (line.Length <= MaxQuotedLineLength)
        {
            return line;
        }

        // A character such as an emoji consists of two chars, and the line must not be cut between them.
        var wouldSplitCharacter = char.IsLowSurrogate(line[MaxQuotedLineLength]);
        var length = wouldSplitCharacter ? MaxQuotedLineLength - 1 : MaxQuotedLineLength;
        return $"{line[..length]}…";
    }
}
