using Serilog.Events;
using Wrapper.Cli.Output;
using Wrapper.Migrations;

namespace Wrapper.Cli.Programs;

/// <summary>Logs what a program prints, and keeps its last lines for the report of a failure.</summary>
internal sealed class ProgramOutput(Target target, string name, LogEventLevel level = LogEventLevel.Information)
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

        target.Log.Write(level, "{Program}: {Line}", name, line);
        last.Enqueue(line);
        if (last.Count > KeptLines)
        {
            last.Dequeue();
        }
    }

    /// <summary>Call it once the program has ended.</summary>
    public string Explain(string problem) =>
        last.Count == 0
            ? $"{problem}."
            : $"{problem}. Its last output:{string.Concat(last.Select(Mask).Select(line => $"\n    {Shorten(line)}"))}";

    /// <summary>An error is stored in the journal, which the log's own redaction never sees.</summary>
    public string Mask(string text)
    {
        var redaction = new Redaction();
        redaction.Add(target.Database.HelperEnvironment.GetValueOrDefault("PGPASSWORD"));
        redaction.Add(target.MigrationDatabase?.HelperEnvironment.GetValueOrDefault("PGPASSWORD"));
        return redaction.Apply(text);
    }

    private static string Shorten(string line) =>
        line.Length <= KeptLength ? line : $"{line[..(char.IsLowSurrogate(line[KeptLength]) ? KeptLength - 1 : KeptLength)]}…";
}
