using System.Text;
using Serilog.Core;
using Serilog.Events;
using Wrapper.Processes;

namespace Wrapper.Cli.Output;

/// <summary>
/// The Serilog sink that writes dbwrap's log to stderr, with all known secrets masked.
/// On a terminal, the sink also owns the progress line, which is redrawn in place and always stays below the log messages.
/// Each message is written with a single call, so that it does not mix with the output of other threads and processes.
/// </summary>
internal sealed class StderrSink(SecretMasker secrets) : ILogEventSink
{
    /// <summary>The terminal codes that move the cursor to the start of the line and erase the line.</summary>
    private const string EraseLine = "\r\e[K";

    private readonly Lock writeLock = new();

    /// <summary>The progress line that is on the screen. Empty if there is none.</summary>
    private string progressLine = "";

    /// <summary>Raised for each log message, with the message's level and its text. Secrets in the text are already masked.</summary>
    public event Action<LogEventLevel, string>? MessageLogged;

    /// <summary>Whether each message is written as a JSON object instead of as plain text.</summary>
    public bool WritesJson { get; set; }

    /// <summary>
    /// Whether each line begins with a syslog priority such as <c>&lt;3&gt;</c>, which systemd's journal reads and removes.
    /// </summary>
    public bool AddsSyslogPriority { get; set; }

    public void Emit(LogEvent logEvent)
    {
        var message = secrets.Mask(LogFormatter.RenderMessage(logEvent));
        MessageLogged?.Invoke(logEvent.Level, message);

        var entry = WritesJson ? LogFormatter.FormatAsJson(logEvent, message, secrets) : LogFormatter.FormatAsText(logEvent, message);
        if (AddsSyslogPriority)
        {
            entry = LogFormatter.AddSyslogPriority(entry, logEvent.Level);
        }

        lock (writeLock)
        {
            // Erase the progress line, write the message, and draw the progress line again below the message.
            var eraseProgressLine = progressLine.Length > 0 ? EraseLine : "";
            Write($"{eraseProgressLine}{entry}\n{progressLine}");
        }
    }

    /// <summary>Replaces the progress line. An empty text removes the line.</summary>
    public void SetProgressLine(string text)
    {
        lock (writeLock)
        {
            if (text != progressLine)
            {
                progressLine = text;
                Write(EraseLine + text);
            }
        }
    }

    private static void Write(string text) => StandardStreams.WriteError(Encoding.UTF8.GetBytes(text));
}
