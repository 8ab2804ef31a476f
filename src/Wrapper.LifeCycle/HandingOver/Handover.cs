using Wrapper.LifeCycle.Proving;
using Wrapper.Processes;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>The only way to the application.</summary>
/// <param name="WordCount">Its command is that many words at the end of dbwrap's own command line.</param>
/// <param name="Supervisor">Null for an exec.</param>
public sealed record Handover(int WordCount, Account? Account, SupervisorPlan? Supervisor, HealthCheck? Health, StopSignals Signals)
{
    /// <summary>Finds a mistyped command before anything is migrated for it.</summary>
    internal void Check()
    {
        new ApplicationCommand(WordCount, Account).Check();
        Health?.RequireCommand();
    }

    /// <returns>Why the exec failed. Otherwise it does not return.</returns>
    internal CannotStartException Start(Proof proof)
    {
        var application = new ApplicationCommand(WordCount, Account);
        return Supervisor is null
            ? application.Exec(Signals)
            : application.ExecSupervisor(BackgroundWork.IsOwn(proof) ? Supervisor : Supervisor with { Background = null }, Signals);
    }
}
