using Serilog;
using Serilog.Core;
using Serilog.Events;

namespace Wrapper.Cli.Output;

/// <summary>
/// Owns dbwrap's logger, which writes to stderr. The logger is created before the settings are read, so that errors in the settings
/// can be logged too. It starts with text output at the level "info", and <see cref="Configure"/> applies the settings later.
/// </summary>
internal sealed class Logging
{
    private readonly LoggingLevelSwitch levelSwitch = new(LogEventLevel.Information);

    public Logging()
    {
        Sink = new StderrSink(Secrets);

        var configuration = new LoggerConfiguration();
        configuration.MinimumLevel.ControlledBy(levelSwitch);
        configuration.WriteTo.Sink(Sink);
        Log = configuration.CreateLogger();
    }

    /// <summary>The passwords and other secrets that dbwrap knows. They are masked in every log message.</summary>
    public SecretMasker Secrets { get; } = new();

    public StderrSink Sink { get; }

    public ILogger Log { get; }

    /// <summary>Applies the values of <c>--log-format</c> and <c>--log-level</c>, which the caller has already validated.</summary>
    public void Configure(string format, string minimumLevel)
    {
        Sink.WritesJson = format == "json";
        levelSwitch.MinimumLevel = minimumLevel switch
        {
            "debug" => LogEventLevel.Debug,
            "info" => LogEventLevel.Information,
            "error" => LogEventLevel.Error,
            // The remaining values are "warning" and "warn".
            _ => LogEventLevel.Warning,
        };
    }
}
