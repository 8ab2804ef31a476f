namespace Wrapper.Migrations.Progress;

/// <summary>
/// Stores dbwrap's current progress, so that other threads can display it. One working thread posts to the board. The terminal's progress
/// line, the systemd reporter and the status page read the board from their own threads.
/// </summary>
/// <remarks>The readers need no lock, because a posted value is never changed. Each post replaces a whole field.</remarks>
public sealed class ProgressBoard
{
    private volatile ProgressActivity? currentActivity;
    private volatile PlanProgress[] plans = [];
    private volatile string[] driftFindings = [];

    /// <summary>Is raised on the working thread whenever an activity is posted. This can happen thousands of times a second.</summary>
    public event Action? Changed;

    /// <summary>What dbwrap is doing now. It is null before the work has begun and after the work has ended.</summary>
    public ProgressActivity? CurrentActivity => currentActivity;

    /// <summary>The planned migrations, with one element for each database.</summary>
    public IReadOnlyList<PlanProgress> Plans => plans;

    /// <summary>The differences ("drift") between the real schema and the expected schema. The texts can contain SQL.</summary>
    public IReadOnlyList<string> DriftFindings => driftFindings;

    /// <summary>Replaces the current activity. Pass null when the work has ended.</summary>
    public void Post(ProgressActivity? activity)
    {
        currentActivity = activity;
        Changed?.Invoke();
    }

    /// <summary>Adds the plan of a database, or replaces the plan that was posted earlier for the same database.</summary>
    public void Post(PlanProgress plan)
    {
        var updatedPlans = plans.ToList();
        var index = updatedPlans.FindIndex(existingPlan => existingPlan.DatabaseName == plan.DatabaseName);
        if (index >= 0)
        {
            updatedPlans[index] = plan;
        }
        else
        {
            updatedPlans.Add(plan);
        }

        plans = updatedPlans.ToArray();
    }

    /// <summary>Appends to <see cref="DriftFindings"/>.</summary>
    public void PostDriftFindings(IEnumerable<string> newFindings)
    {
        driftFindings = [.. driftFindings, .. newFindings];
    }
}
