using System.Globalization;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>When the supervisor starts the application again after it has ended. These are the values of <c>--restart</c>.</summary>
public enum RestartMode
{
    Never,

    /// <summary>The application is restarted if it was unhealthy, or if its exit code is not among the expected codes.</summary>
    Unexpected,

    Always,
}

/// <summary>
/// The settings that tell the supervisor how to stop, restart and check the application, such as <c>--restart</c> and
/// <c>--stop-timeout</c>. <see cref="SupervisorStateMachine"/> makes its decisions from these settings.
/// </summary>
public sealed record SupervisorPolicy
{
    /// <summary>The restart delay stops doubling at this length.</summary>
    public static readonly TimeSpan MaxBackoff = TimeSpan.FromSeconds(30);

    /// <summary>The limit on how often the restart delay is doubled, which keeps the calculation from overflowing.</summary>
    private const int MaxDoublings = 30;

    /// <summary>How long the supervisor waits after a stop signal before it kills the processes. Zero waits for ever.</summary>
    public TimeSpan StopTimeout { get; init; }

    public RestartMode Restart { get; init; }

    /// <summary>The exit codes that <see cref="RestartMode.Unexpected"/> accepts without a restart.</summary>
    public byte[] ExpectedExitCodes { get; init; } = [0];

    /// <summary>How many restarts in a row are tried before the supervisor gives up.</summary>
    public int MaxRestarts { get; init; }

    /// <summary>The wait before the first restart. The wait doubles with each further restart.</summary>
    public TimeSpan RestartDelay { get; init; }

    /// <summary>
    /// If the application keeps running for this long, the count of restarts goes back to 0. Zero never resets the count.
    /// </summary>
    public TimeSpan StableAfter { get; init; }

    /// <summary>The settings of the health check. Null if there is no check: the application then counts as started once it runs.</summary>
    public HealthPolicy? Health { get; init; }

    /// <summary>Formats a time for a log message, such as <c>0.5s</c> or <c>30s</c>.</summary>
    internal static string FormatSeconds(TimeSpan time) => string.Create(CultureInfo.InvariantCulture, $"{time.TotalSeconds:0.###}s");

    /// <summary>Whether a run has lasted long enough to reset the count of restarts.</summary>
    internal bool IsStableRun(TimeSpan runTime) => StableAfter > TimeSpan.Zero && runTime >= StableAfter;

    /// <summary>
    /// Returns the wait before the next restart. With a delay of 1 second, the waits are 1, 2, 4, 8, 16, 30, 30… seconds.
    /// </summary>
    internal TimeSpan GetRestartDelay(int previousRestartCount)
    {
        var doublings = Math.Min(previousRestartCount, MaxDoublings);
        var doubledSeconds = RestartDelay.TotalSeconds * Math.Pow(2, doublings);

        // A first delay that the user has set above the usual limit is not shortened.
        var maxSeconds = Math.Max(MaxBackoff.TotalSeconds, RestartDelay.TotalSeconds);
        return TimeSpan.FromSeconds(Math.Min(doubledSeconds, maxSeconds));
    }

    /// <summary>Describes the next restart for a log message, such as <c>restart 2 of 3 in 1s</c>.</summary>
    internal string DescribeNextRestart(int previousRestartCount)
    {
        var delay = GetRestartDelay(previousRestartCount);
        return $"restart {previousRestartCount + 1} of {MaxRestarts} in {FormatSeconds(delay)}";
    }

    /// <summary>Reads a policy in the supervisor's process. The order of the values must match <see cref="Write"/>.</summary>
    internal static SupervisorPolicy Read(BinaryReader reader) =>
        new()
        {
            StopTimeout = reader.ReadTimeSpan(),
            Restart = (RestartMode)reader.ReadInt32(),
            ExpectedExitCodes = reader.ReadByteArray(),
            MaxRestarts = reader.ReadInt32(),
            RestartDelay = reader.ReadTimeSpan(),
            StableAfter = reader.ReadTimeSpan(),
            Health = reader.ReadOptional(HealthPolicy.Read),
        };

    internal void Write(BinaryWriter writer)
    {
        writer.WriteTimeSpan(StopTimeout);
        writer.Write((int)Restart);
        writer.WriteByteArray(ExpectedExitCodes);
        writer.Write(MaxRestarts);
        writer.WriteTimeSpan(RestartDelay);
        writer.WriteTimeSpan(StableAfter);
        writer.WriteOptional(Health, HealthPolicy.Write);
    }
}
