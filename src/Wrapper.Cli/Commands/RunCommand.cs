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
using Wrapper.Processes.Starting;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap run -- COMMAND</c>: waits for the database, migrates it or waits for another process to do so, and starts the application.
/// This class reads and checks the settings. A <see cref="Deployment"/> waits, migrates and runs the user's extra commands, which are
/// called steps. A <see cref="Handover"/> then replaces this process with the application. With <c>--supervise</c>, the process becomes a
/// supervisor instead, which starts the application as its child.
/// </summary>
internal static class RunCommand
{
    public static Command Definition =>
        new Command("run", "Wait for the database, migrate it, then start your application", Run)
        {
            Group = CommandGroup.Everyday,
            Description = "Waits until the database answers, applies the pending migrations, and then starts your application. "
                + "If a migration fails, dbwrap exits and the application does not start.",
            Examples = ["dbwrap run -- node server.js", "dbwrap run --migrate-command 'python3 manage.py migrate' -- gunicorn shop.wsgi"],
            TakesApplication = true,
            AdditionalSettings =
            [
                .. MigrationSettings.ForRunCommand,
                SupervisorSettings.Supervise,
                UserSettings.User,
                .. SupervisorSettings.RequiringSupervise,
                .. EntrypointSettings.ForRunCommand,
                BackgroundSettings.BatchPause,
                OutputSettings.DryRun,
            ],
            UsedGlobalSettings = GlobalSettings.All,
            SettingsShownFirst =
            [
                DatabaseSettings.Url,
                DatabaseSettings.Dir,
                DatabaseSettings.WaitTimeout,
                MigrationSettings.WaitFor,
                DatabaseSettings.MigrateCommand,
                DatabaseSettings.CheckCommand,
                DatabaseSettings.Service,
                DatabaseSettings.MigrationService,
                UserSettings.User,
                OutputSettings.DryRun,
            ],
        };

    /// <summary>
    /// Runs the command. This method returns only in a dry run. Otherwise the application replaces the process, or an error is thrown.
    /// </summary>
    private static int Run(Invocation invocationWithoutApplication)
    {
        // A signal that is meant for the application, such as HUP for a reload, must not interrupt a migration.
        ApplicationCommand.IgnoreApplicationSignals();

        var applicationWords = ReadApplicationWords(invocationWithoutApplication);
        var invocation = invocationWithoutApplication with { ApplicationText = JoinWords(applicationWords) };
        var handover = CreateHandover(invocation, applicationWords);
        var skipConditions = ReadSkipConditions(invocation);
        DeploymentFactory.SetUmask(invocation.Settings);

        if (invocation.Settings.IsOn(OutputSettings.DryRun))
        {
            var report = new DryRunReport(invocation, Definition);
            report.Print(skipConditions, () => CreateDeployment(invocation, handover));
            return (int)ExitCode.Success;
        }

        if (ShouldSkipDeployment(skipConditions, invocation))
        {
            var execError = StartWithoutDeployment(handover);
            throw execError;
        }

        var deployment = CreateDeployment(invocation, handover);

        // Run() ends by replacing this process. It returns only if the application could not be executed.
        var startError = deployment.Run(handover);
        throw startError;
    }

    /// <summary>Reads the application's command. With <c>--expand</c>, each <c>${NAME}</c> is replaced by the variable's value.</summary>
    private static List<ApplicationArgument> ReadApplicationWords(Invocation invocation)
    {
        var shouldExpand = invocation.Settings.IsOn(EntrypointSettings.Expand);
        var words = new List<ApplicationArgument>();
        foreach (var argument in invocation.Arguments)
        {
            if (shouldExpand && argument.Contains('$'))
            {
                var origin = $"Word {words.Count + 1} of the application's command";
                var expandedText = new VariableTemplate(argument, origin).ExpandWord(VariableSetup.GetVariable);
                words.Add(new ApplicationArgument(expandedText, IsExpanded: true));
            }
            else
            {
                words.Add(new ApplicationArgument(argument, IsExpanded: false));
            }
        }

        // The expansion can remove a word, and its Text is then null. An example is ${DEBUG:+--inspect} when DEBUG is not set. If every
        // word was removed, there is no program to start.
        if (words.TrueForAll(word => word.Text is null))
        {
            throw new WrapperException(ExitCode.Usage, "The application's command comes to nothing.", "Give its first word a default.");
        }

        return words;
    }

    private static string JoinWords(List<ApplicationArgument> words)
    {
        var wordsWithText = words.Where(word => word.Text is not null);
        return string.Join(' ', wordsWithText.Select(word => word.Text));
    }

    /// <summary>Reads how the application is started: as which user, and whether under a supervisor.</summary>
    private static Handover CreateHandover(Invocation invocation, List<ApplicationArgument> applicationWords)
    {
        var settings = invocation.Settings;
        var account = UserSettings.ReadAccount(settings);
        var application = new ApplicationCommand(applicationWords, account);
        var supervisorPolicy = SupervisorSettings.ReadPolicy(settings);

        // Only the child process for background migrations uses this setting. Reading it here reports an invalid value early.
        _ = settings.GetDuration(BackgroundSettings.BatchPause);

        var supervisorPlan = supervisorPolicy is null ? null : SupervisorLaunch.CreatePlan(supervisorPolicy, invocation);
        var healthCheck = supervisorPolicy is null ? null : HealthSettings.ReadCheck(settings);
        return new Handover(application, supervisorPlan, healthCheck, invocation.Signals)
        {
            CreateBackgroundRunner = databaseName => SupervisorLaunch.CreateBackgroundRunner(settings, databaseName),
        };
    }

    /// <summary>Reads <c>--skip-if</c> and <c>--skip-unless</c>. Returns null if neither is set.</summary>
    private static StepConditions? ReadSkipConditions(Invocation invocation)
    {
        var reader = new ConditionReader(invocation.ApplicationText, VariableSetup.GetVariable);
        reader.Read(invocation.Settings, EntrypointSettings.SkipIf, EntrypointSettings.SkipUnless);
        return reader.IsEmpty ? null : RoleSettings.EvaluateConditions(reader, invocation.Settings);
    }

    /// <summary>
    /// Whether the conditions of <c>--skip-if</c> and <c>--skip-unless</c> are met. The test might run one of the user's programs.
    /// </summary>
    private static bool ShouldSkipDeployment(StepConditions? skipConditions, Invocation invocation)
    {
        if (skipConditions is null)
        {
            return false;
        }

        var reasonNotToSkip = skipConditions.FindUnmetReason(invocation.Context);
        return reasonNotToSkip is null;
    }

    /// <summary>Executes the application at once, with no wait, no step and no supervisor.</summary>
    /// <returns>The reason why the application could not be executed. On success, this method does not return.</returns>
    private static CannotStartException StartWithoutDeployment(Handover handover)
    {
        // Start() demands a "proof", an object which confirms that the required databases are ready. Here no database is required.
        var emptyProof = SchemaProof.Obtain([]);
        var unsupervisedHandover = handover with { Supervisor = null };
        return unsupervisedHandover.Start(emptyProof);
    }

    private static Deployment CreateDeployment(Invocation invocation, Handover handover)
    {
        var deployment = RoleDeployment.Create(invocation, StepPoints.All);
        if (handover.Supervisor is null)
        {
            RefuseStepsBesideApplication(deployment);
        }

        return deployment;
    }

    /// <summary>Refuses a step that should keep running beside the application, because only a supervisor can run such a step.</summary>
    private static void RefuseStepsBesideApplication(Deployment deployment)
    {
        foreach (var step in deployment.Steps)
        {
            // Program is null if the step's "if" or "unless" condition has already ruled the step out.
            if (step.Point == StepPoints.Beside && step.Program is not null)
            {
                throw new WrapperException(
                    ExitCode.Usage,
                    $"{step.Origin}: a step beside the application needs a supervisor.",
                    "Add --supervise."
                );
            }
        }
    }
}
