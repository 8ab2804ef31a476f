using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Serilog.Core;
using Serilog.Events;
using Serilog.Parsing;
using Wrapper.Processes;

namespace Wrapper.Cli.Output;

/// <summary>Writes each log event to descriptor 2 in one piece, above the live progress line if there is one.</summary>
internal sealed class StderrSink(SecretMasker redaction) : ILogEventSink
{
    private const string EraseLine = "\r\e[K";

    private readonly Lock writing = new();
    private string liveLine = "";

    public bool AsJson { get; set; }

    /// <summary>Starts each line with its syslog priority, which systemd's journal reads and removes.</summary>
    public bool WithPriorities { get; set; }

    /// <summary>Gets each message with its secrets masked.</summary>
    public event Action<LogEventLevel, string>? Logged;

    public void Emit(LogEvent logEvent)
    {
        var message = redaction.Apply(string.Concat(logEvent.MessageTemplate.Tokens.Select(token => Render(token, logEvent))));
        Logged?.Invoke(logEvent.Level, message);
        var text = AsJson ? ToJson(logEvent, message) : ToText(logEvent, message);
        if (WithPriorities)
        {
            var priority = $"<{Describe(logEvent.Level).Priority}>";
            text = priority + text.Replace("\n", "\n" + priority, StringComparison.Ordinal);
        }

        lock (writing)
        {
            Write($"{(liveLine.Length > 0 ? EraseLine : "")}{text}\n{liveLine}");
        }
    }

    /// <param name="text">Empty to remove the line.</param>
    public void ShowLiveLine(string text)
    {
        lock (writing)
        {
            if (text != liveLine)
            {
                Write(EraseLine + (liveLine = text));
            }
        }
    }

    private static void Write(string text) => StandardStreams.WriteError(Encoding.UTF8.GetBytes(text));

    private static (string Name, int Priority) Describe(LogEventLevel level) =>
        level switch
        {
            LogEventLevel.Fatal => ("fatal", 2),
            LogEventLevel.Error => ("error", 3),
            LogEventLevel.Warning => ("warning", 4),
            LogEventLevel.Information => ("info", 6),
            _ => ("debug", 7),
        };

    private static string Render(MessageTemplateToken token, LogEvent logEvent) =>
        token is PropertyToken property && logEvent.Properties.TryGetValue(property.PropertyName, out var value)
            ? Plain(value)
            : token.ToString()!;

    private static string Plain(LogEventPropertyValue value) =>
        value is ScalarValue scalar ? Convert.ToString(scalar.Value, CultureInfo.InvariantCulture) ?? "" : value.ToString();

    /// <summary>Further lines of a message are indented, so that no text can pass for a log line of its own.</summary>
    private static string ToText(LogEvent logEvent, string message)
    {
        var database = logEvent.Properties.TryGetValue("Database", out var name) ? $"[{Plain(name)}] " : "";
        var lines = Printable
            .Of(database + message)
            .Split('\n')
            .Select((line, index) => index == 0 || line.StartsWith(' ') ? line : "  " + line);
        return $"{Describe(logEvent.Level).Name}: {string.Join('\n', lines)}";
    }

    private string ToJson(LogEvent logEvent, string message)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            json.WriteStartObject();
            json.WriteString("time", MessageText.Timestamp(logEvent.Timestamp));
            json.WriteString("level", Describe(logEvent.Level).Name);
            json.WriteString("message", message);
            foreach (var (name, value) in logEvent.Properties.Where(property => property.Key is not ("Time" or "Level" or "Message")))
            {
                json.WritePropertyName(JsonNamingPolicy.SnakeCaseLower.ConvertName(name));
                if (value is ScalarValue { Value: int or long })
                {
                    json.WriteRawValue(Plain(value));
                }
                else
                {
                    json.WriteStringValue(redaction.Apply(Plain(value)));
                }
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }
}
