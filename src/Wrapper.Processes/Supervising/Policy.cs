using System.Globalization;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

public enum Restart
{
    Never,
    Unexpected,
    Always,
}

/// <summary>The rules by which the supervisor decides. A timeout of zero never runs out.</summary>
public sealed record Policy
{
    public static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(30);

    public TimeSpan StopTimeout { get; init; }

    public Restart Restart { get; init; }

    public byte[] ExpectedCodes { get; init; } = [0];

    public int MaxRestarts { get; init; }

    /// <summary>The wait before the first restart. It doubles with each further one.</summary>
    public TimeSpan RestartDelay { get; init; }

    /// <summary>A run that lasts this long resets the count of restarts.</summary>
    public TimeSpan StableAfter { get; init; }

    /// <summary>Null if the application counts as started once it is executed.</summary>
    public HealthPolicy? Health { get; init; }

    internal static string Seconds(TimeSpan time) => string.Create(CultureInfo.InvariantCulture, $"{time.TotalSeconds:0.###}s");

    internal bool IsStable(TimeSpan run) => StableAfter > TimeSpan.Zero && run >= StableAfter;

    internal TimeSpan DelayAfter(int restarts) =>
        TimeSpan.FromSeconds(
            Math.Min(
                RestartDelay.TotalSeconds * Math.Pow(2, Math.Min(restarts, 30)),
                Math.Max(LongestBackoff.TotalSeconds, RestartDelay.TotalSeconds)
            )
        );

    internal string DescribeRestart(int restarts) => $"restart {restarts + 1} of {MaxRestarts} in {Seconds(DelayAfter(restarts))}";

    internal static Policy Read(BinaryReader reader) =>
        new()
        {
            StopTimeout = new TimeSpan(reader.ReadInt64()),
            Restart = (Restart)reader.ReadInt32(),
            ExpectedCodes = reader.ReadBytes(reader.ReadInt32()),
            MaxRestarts = reader.ReadInt32(),
            RestartDelay = new TimeSpan(reader.ReadInt64()),
            StableAfter = new TimeSpan(reader.ReadInt64()),
            Health = reader.ReadOptional(HealthPolicy.Read),
        };

    internal void Write(BinaryWriter writer)
    {
        writer.Write(StopTimeout.Ticks);
        writer.Write((int)Restart);
        writer.Write(ExpectedCodes.Length);
        writer.Write(ExpectedCodes);
        writer.Write(MaxRestarts);
        writer.Write(RestartDelay.Ticks);
        writer.Write(StableAfter.Ticks);
        writer.WriteOptional(Health, HealthPolicy.Write);
    }
}

/// <param name="Retries">This many failed checks in a row make a started application unhealthy.</param>
public sealed record HealthPolicy(TimeSpan StartTimeout, TimeSpan Interval, int Retries)
{
    internal static HealthPolicy Read(BinaryReader reader) => new(new(reader.ReadInt64()), new(reader.ReadInt64()), reader.ReadInt32());

    internal static void Write(HealthPolicy health, BinaryWriter writer)
    {
        writer.Write(health.StartTimeout.Ticks);
        writer.Write(health.Interval.Ticks);
        writer.Write(health.Retries);
    }
}
