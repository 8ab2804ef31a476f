using Serilog.Events;
using Wrapper.Cli.Output;

namespace Wrapper.Cli.StatusPage;

/// <summary>The last few warnings and errors of the log, until it is disposed.</summary>
internal sealed class RecentWarnings : IDisposable
{
    private const int Kept = 5;

    private readonly StderrSink sink;
    private volatile string[] messages = [];

    public RecentWarnings(StderrSink sink)
    {
        this.sink = sink;
        sink.Logged += Note;
    }

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<string> Messages => messages;

    public void Dispose() => sink.Logged -= Note;

    private void Note(LogEventLevel level, string message)
    {
        if (level >= LogEventLevel.Warning)
        {
            messages = [.. messages.TakeLast(Kept - 1), message];
        }
    }
}
