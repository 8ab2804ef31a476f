using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>The settings of the application's health checks: how often they run, and when the application counts as unhealthy.</summary>
/// <param name="StartTimeout">The time limit for the application to pass its first check. Zero waits for ever.</param>
/// <param name="Interval">The time between two checks, once the application has passed its first check.</param>
/// <param name="Retries">How many checks in a row must fail before a running application counts as unhealthy.</param>
public sealed record HealthPolicy(TimeSpan StartTimeout, TimeSpan Interval, int Retries)
{
    /// <summary>Reads the settings in the supervisor's process. The order of the values must match <see cref="Write"/>.</summary>
    internal static HealthPolicy Read(BinaryReader reader)
    {
        var startTimeout = reader.ReadTimeSpan();
        var interval = reader.ReadTimeSpan();
        var retries = reader.ReadInt32();
        return new HealthPolicy(startTimeout, interval, retries);
    }

    internal static void Write(BinaryWriter writer, HealthPolicy policy)
    {
        writer.WriteTimeSpan(policy.StartTimeout);
        writer.WriteTimeSpan(policy.Interval);
        writer.Write(policy.Retries);
    }
}
