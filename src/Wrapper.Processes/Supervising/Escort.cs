using Serilog;

namespace Wrapper.Processes.Supervising;

/// <summary>Decides when one companion starts, is restarted or is given up. It follows the application's restart delay and count.</summary>
internal sealed class Escort(Companion companion, Policy policy, ILogger log)
{
    private TimeSpan since;
    private int restarts;

    public Companion Companion => companion;

    /// <summary>The process, and the group that it leads or has led. 0 before its first start beside this run of the application.</summary>
    public int Group { get; private set; }

    public bool IsWanted { get; private set; }

    public bool IsRunning { get; private set; }

    /// <summary>Null unless a start is to come.</summary>
    public TimeSpan? DueAt { get; private set; }

    /// <summary>Each run of the application gets its companions anew.</summary>
    public void Follow(Stage stage, TimeSpan now)
    {
        var wanted = stage == Stage.Running || (stage == Stage.Starting && !companion.IsErrand);
        if (wanted != IsWanted)
        {
            (IsWanted, DueAt, restarts, Group) = (wanted, wanted ? now : null, 0, wanted ? 0 : Group);
        }
    }

    public void Started(int id, TimeSpan now) => (Group, IsRunning, DueAt, since) = (id, true, null, now);

    /// <returns>The event that ends the service, if this does.</returns>
    public Event? Ended(int code, TimeSpan now)
    {
        IsRunning = false;
        if (!IsWanted || (companion.IsErrand && code == 0))
        {
            return null;
        }

        restarts = policy.IsStable(now - since) ? 0 : restarts;
        var what = $"{companion.Title} ended with code {code}";
        if (restarts < policy.MaxRestarts)
        {
            DueAt = now + policy.DelayAfter(restarts);
            log.Warning("{Message}", $"{what}; {policy.DescribeRestart(restarts++)}");
            return null;
        }

        what += $", and no restart is left (--max-restarts {policy.MaxRestarts})";
        if (!companion.MayFail)
        {
            return new Event.CompanionLost(what);
        }

        log.Error("{Message}", $"{what}; the application keeps running");
        return null;
    }
}
