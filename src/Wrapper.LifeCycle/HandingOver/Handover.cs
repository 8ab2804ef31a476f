using Wrapper.LifeCycle.Proving;
using Wrapper.Processes;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>
/// The last stage of <c>dbwrap run</c>, which starts the application. No other code starts the application. dbwrap either replaces
/// itself with the application, as a shell's <c>exec</c> does, or with a supervisor that runs the application as its child.
/// </summary>
/// <param name="Application">The command that follows <c>--</c> on the command line.</param>
/// <param name="Supervisor">The settings of <c>--supervise</c>, or null to replace this process with the application itself.</param>
/// <param name="HealthCheck">The health check of the supervised application, or null if there is none.</param>
/// <param name="Signals">Tells whether a stop signal has arrived, in which case the application is not started.</param>
public sealed record Handover(ApplicationCommand Application, SupervisorPlan? Supervisor, HealthCheck? HealthCheck, StopSignals Signals)
{
    /// <summary>
    /// Takes the name of a database, and creates the companion that runs the background migrations of that database. A companion is a
    /// program that the supervisor runs next to the application. This function must be set if <see cref="Supervisor"/> is set.
    /// </summary>
    public Func<string, Sidecar>? CreateBackgroundRunner { get; init; }

    /// <summary>The companions that the user has configured as <c>beside</c> steps.</summary>
    internal IReadOnlyList<Sidecar> StepCompanions { get; init; } = [];

    /// <summary>Replaces this process with the application or with its supervisor.</summary>
    /// <param name="proof">The evidence that every database has the schema that the application needs.</param>
    /// <returns>The reason why the process could not be replaced. On success, this method never returns.</returns>
    public CannotStartException Start(SchemaProof proof)
    {
        if (Supervisor is null)
        {
            return Application.Exec(Signals);
        }

        var companions = new List<Sidecar>(StepCompanions);
        foreach (var databaseName in BackgroundMigrationNotice.FindDatabasesToWorkOn(proof))
        {
            var backgroundRunner = CreateBackgroundRunner!(databaseName);
            companions.Add(backgroundRunner);
        }

        var supervisorPlan = Supervisor with { Sidecars = companions };
        return Application.ExecSupervisor(supervisorPlan, Signals);
    }

    /// <summary>
    /// Throws if the application or the health command cannot be executed, so that a mistyped command is found before any migration.
    /// </summary>
    /// <param name="stepMayBuildApplication">Whether a step will still run before the start, and could create the application.</param>
    internal void CheckCommandsExist(bool stepMayBuildApplication)
    {
        // A step can build ./server, but a command that is looked up on the PATH is expected to be installed already.
        var mayAppearLater = stepMayBuildApplication && Application.IsPath;
        if (!mayAppearLater)
        {
            Application.CheckExecutable();
        }

        HealthCheck?.CheckCommandExists();
    }
}
