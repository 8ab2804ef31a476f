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
/// <param name="Signals">Reports whether a stop signal has arrived. If one has, the application is not started.</param>
public sealed record Handover(ApplicationCommand Application, SupervisorPlan? Supervisor, HealthCheck? HealthCheck, StopSignals Signals)
{
    /// <summary>
    /// Creates the sidecar that runs one database's background migrations. The argument is the database's name. A sidecar is a program that
    /// the supervisor runs next to the application. Background migrations change rows in batches while the application runs. This property
    /// must be set if <see cref="Supervisor"/> is set.
    /// </summary>
    public Func<string, Sidecar>? CreateBackgroundRunner { get; init; }

    /// <summary>The sidecars that the user has configured, as steps with <c>at = "beside"</c>.</summary>
    internal IReadOnlyList<Sidecar> StepSidecars { get; init; } = [];

    /// <summary>Replaces this process with the application or with its supervisor.</summary>
    /// <param name="proof">The evidence that every database has the schema that the application needs.</param>
    /// <returns>The reason why the process could not be replaced. On success, this method never returns.</returns>
    public CannotStartException Start(SchemaProof proof)
    {
        if (Supervisor is null)
        {
            return Application.Exec(Signals);
        }

        var sidecars = new List<Sidecar>(StepSidecars);
        foreach (var databaseName in BackgroundMigrationNotice.FindDatabasesToWorkOn(proof))
        {
            var backgroundRunner = CreateBackgroundRunner!(databaseName);
            sidecars.Add(backgroundRunner);
        }

        var supervisorPlan = Supervisor with { Sidecars = sidecars };
        return Application.ExecSupervisor(supervisorPlan, Signals);
    }

    /// <summary>
    /// Throws if the application or the health command cannot be executed, so that a mistyped command is found before any migration.
    /// </summary>
    /// <param name="stepMightBuildApplication">
    /// Whether one of the user's extra commands (a step) has yet to run, and could create the application's executable.
    /// </param>
    internal void CheckCommandsExist(bool stepMightBuildApplication)
    {
        // A step can build ./server, but a command that is looked up on the PATH is expected to be installed already.
        var mightAppearLater = stepMightBuildApplication && Application.IsPath;
        if (!mightAppearLater)
        {
            Application.CheckExecutable();
        }

        HealthCheck?.CheckCommandExists();
    }
}
