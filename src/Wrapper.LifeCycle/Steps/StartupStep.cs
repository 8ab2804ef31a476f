using Wrapper.LifeCycle.Programs;
using Wrapper.Migrations.Applying;
using Wrapper.Processes;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.LifeCycle.Steps;

/// <summary>The points of a start at which steps run, in their order.</summary>
public static class StepPoints
{
    public const string Prepare = "prepare",
        BeforeStart = "before-start",
        Beside = "beside";

    public static readonly string[] UnderLock = [JournalAction.BeforeMigrate, JournalAction.AfterMigrate, JournalAction.Seed];

    public static readonly string[] All = [Prepare, .. UnderLock, BeforeStart, Beside];
}

/// <summary>What would be a line of an entrypoint script. Its arguments may hold a password, so only its name is logged.</summary>
/// <param name="Origin">Where it was written.</param>
/// <param name="Program">Null if <paramref name="Conditions"/> are known to be unmet.</param>
public sealed record StartupStep(string At, string Name, string Origin, StepConditions Conditions, HelperProgram? Program)
{
    /// <summary>Its command as it was written, so without the values of variables.</summary>
    public string Text { get; init; } = "";

    public bool MayFail { get; init; }

    /// <summary>See <see cref="LockedStep.OnceKey"/>.</summary>
    public string? OnceKey { get; init; }

    public TimeSpan Timeout { get; init; }

    private string Title => $"The {At} step {Name} ({Origin})";

    /// <summary>Finds a mistyped program before anything is migrated, unless an earlier step may be about to make it.</summary>
    public static void Check(IEnumerable<StartupStep> steps)
    {
        var due = steps.Where(step => step.Program is not null).OrderBy(step => Array.IndexOf(StepPoints.All, step.At)).ToList();
        foreach (var step in due.Where(step => step is { MayFail: false, Conditions.Open: [] }))
        {
            var isLookedUp = step.Program is { Folder: null, Command: [var first, ..] } && !first.Contains('/');
            if ((ReferenceEquals(step, due[0]) || isLookedUp) && step.Attempt(step.Program!.Check) is { } missing)
            {
                throw new WrapperException(ExitCode.Usage, missing.Message);
            }
        }
    }

    public LockedStep ToHook() => new(At, Name, database => Run(database.Context, database.Connection)) { OnceKey = OnceKey };

    /// <returns>Null if its conditions are unmet.</returns>
    internal Companion? ToCompanion(RunContext context) =>
        IsDue(context, held: null) && Program is { } program
            ? new Companion($"The step {Name}", program.Command)
            {
                Account = program.Account,
                Folder = program.Folder ?? ".",
                Variables = [.. program.Variables.Select(variable => $"{variable.Key}={variable.Value}")],
                MayFail = MayFail,
            }
            : null;

    /// <param name="held">The connection that holds the migration lock, for a step under it.</param>
    /// <returns>Whether it ran and succeeded.</returns>
    internal bool Run(RunContext context, IConnection? held = null)
    {
        var (hasRun, outcome) = (false, (WrapperException?)null);
        var failure = Attempt(() => outcome = (hasRun = IsDue(context, held)) ? Perform(context, held) : null) ?? outcome;
        if (failure is not null && MayFail)
        {
            context.Log.Warning("{Failure}\n  It may fail, so the start goes on.", failure.Message);
        }
        else if (failure is not null)
        {
            throw new WrapperException(failure.Code, failure.Message, "Nothing after it was run. Fix it, or give it may_fail = true.");
        }

        return hasRun && failure is null;
    }

    private bool IsDue(RunContext context, IConnection? held)
    {
        var objection = Conditions.Ask(context, held);
        if (objection is not null)
        {
            context.Log.Information("Leaving out the {Point} step {Step}: {Reason}", At, Name, objection);
        }

        return objection is null;
    }

    private WrapperException? Perform(RunContext context, IConnection? held)
    {
        context.Log.Information("Running the {Point} step {Step}", At, Name);
        context.Announce(held is null ? Phase.Preparing : Phase.Migrating, $"Running the step {Name}");
        var output = new ProgramOutput(context, Name);
        return RunningProgram.Run(Program!, output, context, held, Timeout) switch
        {
            0 => null,
            null => new(ExitCode.TimedOut, output.Explain($"{Title} did not finish within its timeout of {MessageText.Duration(Timeout)}")),
            { } code => new(ExitCode.Failed, output.Explain($"{Title} {RunningProgram.Describe(code)}")),
        };
    }

    private WrapperException? Attempt(Action action)
    {
        try
        {
            action();
            return null;
        }
        catch (CannotStartException error)
        {
            return new WrapperException(ExitCode.Failed, $"{Title} cannot start, with code {error.ExitCode}: {error.Message}");
        }
    }
}
