using Wrapper.LifeCycle.Programs;
using Wrapper.Migrations.Applying;
using Wrapper.Processes;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.LifeCycle.Steps;

/// <summary>
/// An extra command that dbwrap runs at a fixed point of its startup. For example, the user can configure a step that loads seed data after
/// the migrations. A step replaces one line of an entrypoint script. The command's arguments might contain a password, so the log shows
/// only the step's name.
/// </summary>
/// <param name="Point">The point at which the step runs, which is one of <see cref="StepPoints"/>.</param>
/// <param name="Origin">The flag, the variable or the line of the config file that defines the step, for messages.</param>
/// <param name="Conditions">The step runs only if these conditions are met.</param>
/// <param name="Program">The program to run. It is null if <paramref name="Conditions"/> are already known not to be met.</param>
public sealed record StartupStep(string Point, string Name, string Origin, StepConditions Conditions, HelperProgram? Program)
{
    /// <summary>The command as the user wrote it, before any variable was replaced with its value.</summary>
    public string CommandText { get; init; } = "";

    /// <summary>Whether a failure of the step is only a warning. Otherwise a failure makes dbwrap exit.</summary>
    public bool MayFail { get; init; }

    /// <summary>
    /// The key under which a database remembers that this step has succeeded, for a step with <c>once = true</c>. It is null for a step
    /// that is allowed to run again.
    /// </summary>
    public string? OnceKey { get; init; }

    /// <summary>How long the program is allowed to run. Zero means no limit.</summary>
    public TimeSpan Timeout { get; init; }

    /// <summary>The first words of an error message, such as <c>The seed step load-data (dbwrap.toml:12)</c>.</summary>
    private string MessageSubject => $"The {Point} step {Name} ({Origin})";

    /// <summary>
    /// Checks that the steps' programs can be executed, and throws if one cannot. This finds a mistyped step before any migration.
    /// </summary>
    public static void CheckProgramsExist(IEnumerable<StartupStep> steps)
    {
        var stepsInOrder = steps.OrderBy(step => Array.IndexOf(StepPoints.All, step.Point));
        var isFirstProgram = true;
        foreach (var step in stepsInOrder)
        {
            if (step.Program is null)
            {
                continue;
            }

            // An earlier step might create a program such as ./bin/seed, or the working folder of a later step. So after the first step,
            // only programs on the PATH are checked. A step is not checked at all if it might still be skipped, or is allowed to fail.
            var mustExistNow = isFirstProgram || DependsOnlyOnSearchPath(step.Program);
            var mustSucceed = !step.MayFail && step.Conditions.Unevaluated.Count == 0;
            if (mustExistNow && mustSucceed)
            {
                step.CheckProgramExists(step.Program);
            }

            isFirstProgram = false;
        }
    }

    /// <summary>Wraps this step so that the code that holds the migration lock can run it.</summary>
    public LockedStep ToLockedStep() => new(Point, Name, database => Run(database.Context, database.Connection)) { OnceKey = OnceKey };

    /// <summary>
    /// Evaluates the conditions of a step with <c>at = "beside"</c>, and turns the step into a sidecar. A sidecar is a program that
    /// <c>dbwrap run --supervise</c> runs next to the application.
    /// </summary>
    /// <returns>The sidecar, or null if the conditions are not met.</returns>
    internal Sidecar? CreateSidecarIfConditionsAreMet(RunContext context)
    {
        var areConditionsMet = EvaluateConditions(context, lockConnection: null);
        if (!areConditionsMet || Program is null)
        {
            return null;
        }

        return new Sidecar($"The step {Name}", Program.Command)
        {
            Account = Program.Account,
            WorkingDirectory = Program.WorkingDirectory ?? ".",
            Variables = [.. Program.Variables.Select(variable => $"{variable.Key}={variable.Value}")],
            MayFail = MayFail,
        };
    }

    /// <summary>Runs the step if its conditions are met.</summary>
    /// <param name="lockConnection">The connection that holds the migration lock, or null if the step runs without the lock.</param>
    /// <returns>Whether the step ran and succeeded.</returns>
    /// <exception cref="WrapperException">The step failed, and <see cref="MayFail"/> is not set.</exception>
    internal bool Run(RunContext context, IConnection? lockConnection)
    {
        WrapperException? failure;
        try
        {
            var areConditionsMet = EvaluateConditions(context, lockConnection);
            if (!areConditionsMet)
            {
                return false;
            }

            failure = RunProgram(context, lockConnection);
        }
        catch (CannotStartException error)
        {
            failure = new WrapperException(ExitCode.Failed, DescribeStartFailure(error));
        }

        if (failure is null)
        {
            return true;
        }

        if (!MayFail)
        {
            throw new WrapperException(failure.Code, failure.Message, "Nothing after it was run. Fix it, or give it may_fail = true.");
        }

        // The step has may_fail = true, so dbwrap only warns and continues.
        context.Log.Warning("{Failure}\n  It may fail, so the start goes on.", failure.Message);
        return false;
    }

    /// <summary>Whether the program is looked up on the <c>PATH</c>, and needs no working folder of its own.</summary>
    private static bool DependsOnlyOnSearchPath(HelperProgram program) =>
        program.WorkingDirectory is null && program.Command.Count > 0 && !program.Command[0].Contains('/');

    private void CheckProgramExists(HelperProgram program)
    {
        try
        {
            program.CheckExecutable();
        }
        catch (CannotStartException error)
        {
            throw new WrapperException(ExitCode.Usage, DescribeStartFailure(error));
        }
    }

    /// <summary>Returns whether the conditions are met. If they are not, this method logs why the step is left out.</summary>
    private bool EvaluateConditions(RunContext context, IConnection? lockConnection)
    {
        var unmetReason = Conditions.FindUnmetReason(context, lockConnection);
        if (unmetReason is null)
        {
            return true;
        }

        context.Log.Information("Leaving out the {Point} step {Step}: {Reason}", Point, Name, unmetReason);
        return false;
    }

    /// <summary>Runs the program to its end. The result is null if the program succeeded, and otherwise describes the failure.</summary>
    private WrapperException? RunProgram(RunContext context, IConnection? lockConnection)
    {
        context.Log.Information("Running the {Point} step {Step}", Point, Name);
        var phase = lockConnection is null ? Phase.Preparing : Phase.Migrating;
        context.ReportActivity(phase, $"Running the step {Name}");

        var output = new ProgramOutput(context, Name);
        // Program is null only if the conditions are not met, and the caller has checked them.
        var exitCode = RunningProgram.RunToEnd(Program!, output, context, lockConnection, Timeout);
        if (exitCode is null)
        {
            var problem = $"{MessageSubject} did not finish within its timeout of {MessageText.Duration(Timeout)}";
            return new WrapperException(ExitCode.TimedOut, output.AppendLastLines(problem));
        }

        if (exitCode != 0)
        {
            var problem = $"{MessageSubject} {ProgramExitCode.Describe(exitCode.Value)}";
            return new WrapperException(ExitCode.Failed, output.AppendLastLines(problem));
        }

        return null;
    }

    private string DescribeStartFailure(CannotStartException error) =>
        $"{MessageSubject} cannot start, with code {error.ExitCode}: {error.Message}";
}
