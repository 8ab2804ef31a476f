using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Applying;

/// <summary>
/// The list of steps for one database. A step is a user's command that runs under the migration lock, such as a "seed" command that loads
/// initial data. The list remembers which steps have finished. So no step is repeated if the process loses the lock and acquires it again.
/// </summary>
public sealed class LockedSteps(params IReadOnlyList<LockedStep> allSteps)
{
    private readonly HashSet<LockedStep> finishedSteps = [];

    /// <summary>
    /// Returns the names of the steps that must run even if no migration is pending. There are two kinds: seed steps, and unfinished steps
    /// after an earlier migration.
    /// </summary>
    public IEnumerable<string> DescribeOutstandingSteps(DatabaseStatus status)
    {
        foreach (var seedStep in FindDueSteps(JournalAction.Seed, status))
        {
            yield return $"the step {seedStep.Name}";
        }

        // A marker is a row in dbwrap_log which says that the steps after a migration have not succeeded yet. All markers have the same
        // name, "the steps after the migrations", so one name is enough.
        if (status.PendingStepMarkers.Count > 0)
        {
            yield return status.PendingStepMarkers[0].Name;
        }
    }

    /// <summary>Finds the steps that still have to run at one point, such as "before-migrate" or "seed".</summary>
    /// <param name="point">See <see cref="LockedStep.Point"/>.</param>
    internal IEnumerable<LockedStep> FindDueSteps(string point, DatabaseStatus status) =>
        allSteps.Where(step => step.Point == point && !finishedSteps.Contains(step) && !step.HasAlreadySucceeded(status));

    internal void MarkFinished(LockedStep step) => finishedSteps.Add(step);
}
