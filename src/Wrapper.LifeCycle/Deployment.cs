using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Steps;
using Wrapper.LifeCycle.Waiting;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.LifeCycle;

/// <summary>
/// Runs dbwrap's life cycle: prepare, wait for other services, bring each database up to date, and start the application.
/// <c>dbwrap run</c> goes through all stages. Commands such as <c>up</c> and <c>wait</c> stop before the application would start.
/// </summary>
/// <remarks>
/// <para>
/// A stage that fails throws, so no later stage runs.
/// </para>
/// <para>
/// A "step" is an extra command that the user has configured for a fixed stage, such as <c>prepare</c> or <c>before-start</c>. The "proof"
/// is the result of a last read of every database. It confirms that the schema is what the application needs. A "supervisor" is a process
/// that stays as the application's parent and can restart it (<c>--supervise</c>).
/// </para>
/// </remarks>
/// <param name="WaitTargets">Waits for the services that <c>--wait-for</c> names.</param>
/// <param name="ReadRequirements">
/// Reads the settings and the migration folders. Returns one requirement for each database: what must be true before the application
/// starts. This delegate is called after the <c>prepare</c> steps, because those steps might create the files that it reads.
/// </param>
/// <param name="StartStatusPage">Starts the web page that shows the progress. The function returns null if no page is configured.</param>
public sealed record Deployment(
    RunContext Context,
    WaitTargetWaiter WaitTargets,
    Func<IReadOnlyList<SchemaRequirement>> ReadRequirements,
    Func<IDisposable?> StartStatusPage
)
{
    /// <summary>The steps that run without the migration lock. Each database's requirement runs the steps that need the lock.</summary>
    public IReadOnlyList<StartupStep> Steps { get; init; } = [];

    /// <summary>The folders that <c>--chown</c> names, or null if there are none. The application's user becomes their owner.</summary>
    public Volumes? Volumes { get; init; }

    /// <summary>The user that the application runs as, or null if that is dbwrap's own user.</summary>
    public UserAccount? ApplicationUser { get; init; }

    /// <summary>Runs the whole life cycle, and then replaces this process with the application or with its supervisor.</summary>
    /// <returns>The reason why the process could not be replaced. On success, this method never returns.</returns>
    public CannotStartException Run(Handover handover)
    {
        var proof = PrepareAndProve(handover, beforeMigrating: null);
        if (handover.Supervisor is null)
        {
            // Background migrations change rows while the application runs. Only a supervisor can run them, so warn about them here.
            BackgroundMigrationNotice.WarnAboutUnfinished(proof);
        }

        var completeHandover = handover with { StepSidecars = CreateStepSidecars() };
        return completeHandover.Start(proof);
    }

    /// <summary>
    /// Runs the life cycle without starting the application. The commands <c>up</c>, <c>down</c>, <c>wait</c> and <c>upgrade</c> use this
    /// method. It also runs before a supervisor restarts the application.
    /// </summary>
    /// <param name="beforeMigrating">An action to run after the wait for other services, and before any database is checked.</param>
    public SchemaProof Prove(Action? beforeMigrating = null) => PrepareAndProve(handover: null, beforeMigrating);

    /// <summary>Runs all stages that come before the start of the application.</summary>
    /// <param name="handover">Says how the application will be started afterwards. It is null if no application will be started.</param>
    private SchemaProof PrepareAndProve(Handover? handover, Action? beforeMigrating)
    {
        using var systemdReporter = SystemdProgressReporter.Start(Context.Progress);
        using var statusPage = StartStatusPage();

        // Prepare the files that the later stages need.
        Volumes?.Create();
        RunSteps(StepPoints.Prepare);
        Volumes?.GiveToUser(Context);

        // Find the mistakes in the settings before any time is spent on waiting or migrating.
        var requirements = ReadRequirements();
        var hasBeforeStartSteps = FindSteps(StepPoints.BeforeStart).Any();
        handover?.CheckCommandsExist(stepMightBuildApplication: hasBeforeStartSteps);

        // Wait for the other services. Then migrate each database, or wait until another process has migrated it.
        WaitTargets.WaitForAll(Context);
        var proof = SatisfyRequirements(requirements, beforeMigrating);

        // A migration might have created files in the volumes as root, so change their owner again.
        if (requirements.Any(requirement => requirement.HasMigrated))
        {
            Volumes?.GiveToUser(Context);
        }

        RunSteps(StepPoints.BeforeStart);

        // Tell the progress displays that dbwrap has finished.
        Context.Progress.Post(activity: null);
        systemdReporter?.Finish("The database is ready");
        return proof;
    }

    private SchemaProof SatisfyRequirements(IReadOnlyList<SchemaRequirement> requirements, Action? beforeMigrating)
    {
        // If a database is a file that dbwrap creates, the application's user becomes its owner when this method ends.
        using var fileOwnership = DatabaseFileOwnership.StartTracking(requirements, ApplicationUser);
        beforeMigrating?.Invoke();

        // A condition such as --migrate-if file:/data/primary is checked only now. It can turn this process into one that only waits.
        var finalRequirements = requirements.Select(requirement => requirement.ResolveConditionalRole()).ToList();
        return SchemaProof.Obtain(finalRequirements);
    }

    private void RunSteps(string point)
    {
        foreach (var step in FindSteps(point))
        {
            step.Run(Context, lockConnection: null);
        }
    }

    /// <summary>Turns the <c>beside</c> steps into sidecars, which are programs that a supervisor runs next to the application.</summary>
    private List<Sidecar> CreateStepSidecars()
    {
        var sidecars = new List<Sidecar>();
        foreach (var step in FindSteps(StepPoints.Beside))
        {
            var sidecar = step.CreateSidecarIfConditionsAreMet(Context);
            if (sidecar is not null)
            {
                sidecars.Add(sidecar);
            }
        }

        return sidecars;
    }

    private IEnumerable<StartupStep> FindSteps(string point) => Steps.Where(step => step.Point == point);
}
