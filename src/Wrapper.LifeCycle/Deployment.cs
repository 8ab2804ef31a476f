using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Steps;
using Wrapper.LifeCycle.Waiting;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.LifeCycle;

/// <summary>The life cycle: prepare, wait, migrate or await, prove, hand over.</summary>
/// <param name="ReadRequirements">Called after the steps that prepare, which may make what it reads.</param>
/// <param name="ServePage">Starts the progress page, if one is wanted.</param>
public sealed record Deployment(
    RunContext Context,
    WaitTargetWaiter Services,
    Func<IReadOnlyList<SchemaRequirement>> ReadRequirements,
    Func<IDisposable?> ServePage
)
{
    /// <summary>Those that are not under a lock.</summary>
    public IReadOnlyList<StartupStep> Steps { get; init; } = [];

    public Volumes? Volumes { get; init; }

    /// <summary>The application's.</summary>
    public Account? User { get; init; }

    /// <returns>Why the exec failed. Otherwise it does not return.</returns>
    public CannotStartException Run(Handover handover)
    {
        var proof = Prove(check: () => handover.Check(mayBeMade: Steps.Any(step => step.At == StepPoints.BeforeStart)));
        if (handover.Supervisor is null)
        {
            BackgroundMigrationNotice.Warn(proof);
        }

        return (handover with { Beside = [.. At(StepPoints.Beside).Select(step => step.ToCompanion(Context)).OfType<Companion>()] }).Start(
            proof
        );
    }

    /// <summary>All but the hand-over, as for a restart, <c>up</c>, <c>down</c>, <c>wait</c> and <c>upgrade</c>.</summary>
    /// <param name="check">Comes before any wait.</param>
    /// <param name="beforehand">Comes after the wait for other services.</param>
    public SchemaProof Prove(Action? check = null, Action? beforehand = null)
    {
        using var systemd = SystemdProgressReporter.Start(Context.Progress);
        using var page = ServePage();
        Volumes?.Create();
        Take(StepPoints.Prepare);
        Volumes?.Give(Context);

        var duties = ReadRequirements();
        check?.Invoke();
        Services.Wait(Context);
        SchemaProof proof;
        using (DatabaseFileOwnership.Watch(duties, User))
        {
            beforehand?.Invoke();
            proof = SchemaProof.Obtain([.. duties.Select(duty => duty.ResolveConditionalRole())]);
        }

        // A migrator may have left files there as root.
        (duties.Any(duty => duty.HasMigrated) ? Volumes : null)?.Give(Context);
        Take(StepPoints.BeforeStart);
        Context.Progress.Post(activity: null);
        systemd?.Finish("The database is ready");
        return proof;
    }

    private IEnumerable<StartupStep> At(string point) => Steps.Where(step => step.At == point);

    private void Take(string point) => At(point).ToList().ForEach(step => step.Run(Context));
}
