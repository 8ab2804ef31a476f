using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Entrypoint;
using Wrapper.Cli.Reports;
using Wrapper.Cli.Usage;
using Wrapper.LifeCycle;
using Wrapper.LifeCycle.HandingOver;
using Wrapper.LifeCycle.Proving;
using Wrapper.LifeCycle.Steps;
using Wrapper.Processes;

namespace Wrapper.Cli.Commands;

internal static class RunCommand
{
    public static Command Definition =>
        new("run", "Wait, migrate, then start the application", Run)
        {
            TakesApplication = true,
            Settings =
            [
                .. MigrationSettings.OfRun,
                .. HandoverSettings.All.Union(EntrypointSettings.OfRun),
                BackgroundSettings.BatchPause,
                SharedSettings.DryRun,
            ],
            Examples =
            [
                "dbwrap run -- node server.js",
                "dbwrap run --user app -- gunicorn app:app",
                "dbwrap run --supervise --restart unexpected --health-url http://127.0.0.1:8000/health -- node server.js",
            ],
        };

    /// <summary>The proof alone, as the supervisor asks for it.</summary>
    public static Command BeforeRestart =>
        new("__gate", "Wait and migrate before a restart", ProveAgain)
        {
            Hidden = true,
            TakesApplication = true,
            Settings = [.. MigrationSettings.OfRun, .. EntrypointSettings.OfRestart],
        };

    private static int Run(Invocation invocation)
    {
        ApplicationCommand.DropEarlySignals();
        var (settings, words) = (invocation.Settings, ExpandWords(invocation));
        invocation = invocation with { Application = string.Join(' ', words.Select(word => word.Text).OfType<string>()) };
        var application = new ApplicationCommand(words, HandoverSettings.ReadAccount(settings));
        var handover = ReadHandover(invocation, application);
        var skip = new ConditionReader(invocation.Application, VariableSetup.Lookup).Read(
            settings,
            EntrypointSettings.SkipIf,
            EntrypointSettings.SkipUnless
        );
        var skipping = skip.IsEmpty ? null : RoleSettings.Decide(skip, settings);
        DeploymentFactory.SetUmask(settings);
        if (settings.IsOn(SharedSettings.DryRun))
        {
            return new DryRun(invocation, Definition).Print(skipping, () => DeploymentOf(invocation, StepPoints.All, handover));
        }

        // With no duty there is nothing to prove.
        throw skipping is not null && skipping.Ask(invocation.Context) is null
            ? (handover with { Supervisor = null }).Start(SchemaProof.Obtain([]))
            : DeploymentOf(invocation, StepPoints.All, handover).Run(handover);
    }

    private static int ProveAgain(Invocation invocation)
    {
        DeploymentOf(invocation with { Application = invocation.Arguments[0] }, [.. StepPoints.UnderLock, StepPoints.BeforeStart]).Prove();
        return 0;
    }

    private static List<Word> ExpandWords(Invocation invocation)
    {
        var expands = invocation.Settings.IsOn(EntrypointSettings.Expand);
        var words = invocation
            .Arguments.Select(
                (word, at) =>
                    expands && word.Contains('$')
                        ? new Word(
                            new Template(word, $"Word {at + 1} of the application's command").ExpandWord(VariableSetup.Lookup),
                            IsNew: true
                        )
                        : new Word(word, IsNew: false)
            )
            .ToList();
        return words.Exists(word => word.Text is not null)
            ? words
            : throw new WrapperException(ExitCode.Usage, "The application's command comes to nothing.", "Give its first word a default.");
    }

    private static Handover ReadHandover(Invocation invocation, ApplicationCommand application)
    {
        var settings = invocation.Settings;
        var policy = HandoverSettings.ReadPolicy(settings);

        // Only a child uses it, but a wrong value should end the start.
        settings.Duration(BackgroundSettings.BatchPause);
        return new Handover(
            application,
            policy is null ? null : SupervisorLaunch.Plan(policy, settings, invocation.Application),
            policy is null ? null : HandoverSettings.ReadHealthCheck(settings),
            invocation.Signals
        )
        {
            BackgroundRunner = database => SupervisorLaunch.BackgroundRunner(settings, database),
        };
    }

    private static Deployment DeploymentOf(Invocation invocation, string[] points, Handover? handover = null)
    {
        var deployment = DeploymentFactory.Of(invocation, () => DatabaseEntry.Select(invocation).SelectMany(SchemaRequirementFactory.OfRole), points, byRole: true);
        return
            handover is { Supervisor: null }
            && deployment.Steps.FirstOrDefault(step => step is { At: StepPoints.Beside, Program: not null }) is { } beside
            ? throw new WrapperException(
                ExitCode.Usage,
                $"{beside.Origin}: a step beside the application needs a supervisor.",
                "Add --supervise."
            )
            : deployment;
    }
}
