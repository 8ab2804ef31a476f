using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Waiting;
using Wrapper.Processes.Starting;

namespace Wrapper.LifeCycle;

/// <summary>The life cycle: wait, migrate or await, prove, hand over.</summary>
/// <param name="ServePage">Starts the progress page, if one is wanted.</param>
public sealed record Deployment(RunContext Context, ServiceWait Services, IReadOnlyList<Duty> Duties, Func<IDisposable?> ServePage)
{
    /// <returns>Why the exec failed. Otherwise it does not return.</returns>
    public CannotStartException Run(Handover handover)
    {
        handover.Check();
        var proof = Prove(handover.Account);
        if (handover.Supervisor is null)
        {
            BackgroundWork.Warn(proof);
        }

        return handover.Start(proof);
    }

    /// <summary>All but the hand-over, as for a restart, <c>up</c>, <c>down</c>, <c>wait</c> and <c>upgrade</c>.</summary>
    /// <param name="user">The application's.</param>
    /// <param name="beforehand">Comes after the wait for other services.</param>
    public Proof Prove(Account? user = null, Action? beforehand = null)
    {
        using var systemd = SystemdReport.Start(Context.Progress);
        using var files = user is null ? null : new DatabaseFiles(Duties.Select(duty => duty.Connector.Database), user, Context);
        using var page = ServePage();
        Services.Wait(Context);
        beforehand?.Invoke();
        var proof = Proof.Obtain(Duties);
        Context.Progress.Post(activity: null);
        systemd?.Finish("The database is ready");
        return proof;
    }
}
