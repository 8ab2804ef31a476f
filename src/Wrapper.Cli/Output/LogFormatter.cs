using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Serilog.Events;
using Serilog.Parsing;

namespace Wrapper.Cli.Output;

/// <summary>
/// Turns a Serilog event into the text that <see cref="StderrSink"/> writes, in one of the two formats of <c>--log-format</c>.
/// </summary>
internal static class LogFormatter
{
    /// <summary>
    /// Fills the event's values into its message template. Unlike Serilog's own rendering, this puts no quotes around strings.
    /// </summary>
    public static string RenderMessage(LogEvent logEvent)
    {
        var message = new StringBuilder();
        foreach (var token in logEvent.MessageTemplate.Tokens)
        {
            if (token is PropertyToken placeholder && logEvent.Properties.TryGetValue(placeholder.PropertyName, out var value))
            {
                message.Append(FormatValue(value));
            }
            else
            {
                message.Append(token.ToString());
            }
        }

        return message.ToString();
    }

    /// <summary>Formats an event as <c>warning: [shop] The message</c>. The brackets appear only if the event names a database.</summary>
    /// <param name="message">The rendered message, with its secrets masked.</param>
    public static string FormatAsText(LogEvent logEvent, string message)
    {
        var databasePrefix = "";
        if (logEvent.Properties.TryGetValue("Database", out var databaseName))
        {
            databasePrefix = $"[{FormatValue(databaseName)}] ";
        }

        // Every line after the first is indented, so that no text inside a message can be mistaken for a log entry of its own.
        var lines = ControlCharacters.Escape(databasePrefix + message).Split('\n');
        for (var index = 1; index < lines.Length; index++)
        {
            if (!lines[index].StartsWith(' '))
            {
                lines[index] = "  " + lines[index];
            }
        }

        return $"{GetLevelName(logEvent.Level)}: {string.Join('\n', lines)}";
    }

    /// <summary>Formats an event as one line of JSON, such as <c>{"time":"…","level":"error","message":"…","exit_code":70}</c>.</summary>
    /// <param name="message">The rendered message, with its secrets masked.</param>
    /// <param name="secrets">Masks the values of the event's properties.</param>
    public static string FormatAsJson(LogEvent logEvent, string message, SecretMasker secrets)
    {
        // The relaxed encoder leaves quotes and non-ASCII letters readable. That is safe, because the log is not embedded in HTML.
        var options = new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, options))
        {
            json.WriteStartObject();
            json.WriteString("time", MessageText.Timestamp(logEvent.Timestamp));
            json.WriteString("level", GetLevelName(logEvent.Level));
            json.WriteString("message", message);
            WriteProperties(json, logEvent, secrets);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    /// <summary>Begins each line of a formatted entry with the level's syslog priority, such as <c>&lt;3&gt;</c> for an error.</summary>
    public static string AddSyslogPriority(string entry, LogEventLevel level)
    {
        var prefix = level switch
        {
            LogEventLevel.Fatal => "<2>",
            LogEventLevel.Error => "<3>",
            LogEventLevel.Warning => "<4>",
            LogEventLevel.Information => "<6>",
            _ => "<7>",
        };
        return prefix + entry.Replace("\n", "\n" + prefix, StringComparison.Ordinal);
    }

    private static void WriteProperties(Utf8JsonWriter json, LogEvent logEvent, SecretMasker secrets)
    {
        foreach (var (name, value) in logEvent.Properties)
        {
            // Skip these properties, because every entry already has the keys "time", "level" and "message".
            if (name is "Time" or "Level" or "Message")
            {
                continue;
            }

            json.WritePropertyName(JsonNamingPolicy.SnakeCaseLower.ConvertName(name));
            var isInteger = value is ScalarValue { Value: int or long };
            if (isInteger)
            {
                json.WriteRawValue(FormatValue(value));
            }
            else
            {
                json.WriteStringValue(secrets.Mask(FormatValue(value)));
            }
        }
    }

    private static string FormatValue(LogEventPropertyValue value)
    {
        if (value is ScalarValue scalar)
        {
            return Convert.ToString(scalar.Value, CultureInfo.InvariantCulture) ?? "";
        }

        return value.ToString();
    }

    private static string GetLevelName(LogEventLevel level) =>
        level switch
        {
            LogEventLevel.Fatal => "fatal",
            LogEventLevel.Error => "error",
            LogEventLevel.Warning => "warning",
            LogEventLevel.Information => "info",
            _ => "debug",
        };
}
