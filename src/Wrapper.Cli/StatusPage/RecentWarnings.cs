using Serilog.Events;
using Wrapper.Cli.Output;

namespace Wrapper.Cli.StatusPage;

/// <summary>
/// Remembers the last five warnings and errors of the log, for the progress page to show under <c>--status-details</c>.
/// It listens to the log from its creation until it is disposed.
/// </summary>
internal sealed class RecentWarnings : IDisposable
{
    private const int MaxMessageCount = 5;

    private readonly StderrSink sink;

    /// <summary>Each update creates a new array. So the threads that answer HTTP requests can read the array without a lock.</summary>
    private volatile string[] messages = [];

    public RecentWarnings(StderrSink sink)
    {
        this.sink = sink;
        sink.MessageLogged += OnMessageLogged;
    }

    /// <summary>The remembered messages, oldest first.</summary>
    public IReadOnlyList<string> Messages => messages;

    public void Dispose() => sink.MessageLogged -= OnMessageLogged;

    private void OnMessageLogged(LogEventLevel level, string message)
    {
        if (level >= LogEventLevel.Warning)
        {
            var earlierMessages = messages.TakeLast(MaxMessageCount - 1);
            messages = [.. earlierMessages, message];
        }
    }
}
