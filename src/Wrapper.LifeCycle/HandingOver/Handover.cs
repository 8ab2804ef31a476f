using Wrapper.LifeCycle.Proving;
using Wrapper.Processes;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>The only way to the application.</summary>
/// <param name="Supervisor">Null for an exec.</param>
public sealed record Handover(ApplicationCommand Application, SupervisorPlan? Supervisor, HealthCheck? Health, StopSignals Signals)
{
    /// <summary>Gives the runner of one database's background migrations.</summary>
    public Func<string, Companion>? BackgroundRunner { get; init; }

    internal IReadOnlyList<Companion> Beside { get; init; } = [];

    /// <summary>Finds a mistyped command before anything is migrated for it.</summary>
    /// <param name="mayBeMade">A step is still to come, which may build it.</param>
    internal void Check(bool mayBeMade)
    {
        if (!mayBeMade || !Application.IsPath)
        {
            Application.Check();
        }

        Health?.RequireCommand();
    }

    /// <returns>Why the exec failed. Otherwise it does not return.</returns>
    public CannotStartException Start(SchemaProof proof) =>
        Supervisor is null
            ? Application.Exec(Signals)
            : Application.ExecSupervisor(
                Supervisor with
                {
                    Companions = [.. Beside, .. BackgroundMigrationNotice.OwnDatabases(proof).Select(BackgroundRunner!)],
                },
                Signals
            );
}
