using Serilog;
using Serilog.Core;
using Serilog.Events;

namespace Wrapper.Cli.Output;

/// <summary>The logger. It works from the first moment, so that wrong settings can be reported through it.</summary>
internal sealed class Logging
{
    private readonly LoggingLevelSwitch level = new();

    public Logging()
    {
        Sink = new StderrSink(Redaction);
        Log = new LoggerConfiguration().MinimumLevel.ControlledBy(level).WriteTo.Sink(Sink).CreateLogger();
    }

    public SecretMasker Redaction { get; } = new();

    public StderrSink Sink { get; }

    public ILogger Log { get; }

    public void Configure(string format, string least)
    {
        Sink.AsJson = format == "json";
        level.MinimumLevel = least switch
        {
            "debug" => LogEventLevel.Debug,
            "info" => LogEventLevel.Information,
            "error" => LogEventLevel.Error,
            _ => LogEventLevel.Warning,
        };
    }
}
