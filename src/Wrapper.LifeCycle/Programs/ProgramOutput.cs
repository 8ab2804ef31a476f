using Serilog.Events;

namespace Wrapper.LifeCycle.Programs;

/// <summary>Logs what a program prints, and keeps its last lines for the report of a failure.</summary>
internal sealed class ProgramOutput(RunContext context, string name, LogEventLevel level = LogEventLevel.Information)
{
    private const int KeptLines = 10;
    private const int KeptLength = 500;

    private readonly Queue<string> last = new();

    public void Add(string line)
    {
        if (string.IsNullOrWhiteSpace(line))
        {
            return;
        }

        context.Log.Write(level, "{Program}: {Line}", name, line);
        last.Enqueue(line);
        if (last.Count > KeptLines)
        {
            last.Dequeue();
        }
    }

    /// <summary>Call it once the program has ended. The result may be stored, so its secrets are masked.</summary>
    public string Explain(string problem) =>
        last.Count == 0
            ? $"{problem}."
            : $"{problem}. Its last output:{string.Concat(last.Select(context.Secrets.Apply).Select(line => $"\n    {Shorten(line)}"))}";

    private static string Shorten(string line) =>
        line.Length <= KeptLength ? line : $"{line[..(char.IsLowSurrogate(line[KeptLength]) ? KeptLength - 1 : KeptLength)]}…";
}
