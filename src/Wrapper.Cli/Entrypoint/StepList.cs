using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// Collects the steps from the settings. A step is a command that the user wants to run at a certain point of dbwrap's startup, such
/// as <c>prepare</c>, <c>seed</c> or <c>before-start</c>. Steps at the same point run in the order in which they are written: first
/// those of the settings file, then those of <c>DBWRAP_</c> variables, then those of flags.
/// </summary>
internal static class StepList
{
    /// <summary>
    /// Returns the steps at the given points, ready to run. For the points under the migration lock, use <see cref="ReadStepsUnderLock"/>.
    /// </summary>
    /// <exception cref="WrapperException">Any configured step is not valid, whatever its point is.</exception>
    public static List<StartupStep> ReadStepsAt(Invocation invocation, params string[] points)
    {
        var stepsAtPoints = ReadTopLevelSteps(invocation).FindAll(step => points.Contains(step.Point));
        return stepsAtPoints.ConvertAll(step => step.Expand());
    }

    /// <summary>
    /// Returns the steps that run while dbwrap holds the migration lock of one database: those at <c>before-migrate</c>,
    /// <c>after-migrate</c> and <c>seed</c>. The <c>${NAME}</c> variables in these steps are not replaced yet, because only the process
    /// that migrates runs the steps.
    /// </summary>
    /// <param name="settings">The settings of that database.</param>
    /// <exception cref="WrapperException">A step is not valid, or it is not clear to which database a step belongs.</exception>
    public static List<ParsedStep> ReadStepsUnderLock(Invocation invocation, Settings settings)
    {
        var databaseSteps = ReadDatabaseSteps(invocation, settings);
        var topLevelSteps = ReadTopLevelSteps(invocation).FindAll(step => step.IsUnderLock);
        RefuseStepsWithUnclearDatabase(topLevelSteps, invocation, settings);

        List<ParsedStep> allSteps = [.. databaseSteps, .. topLevelSteps];
        RefuseDuplicateOnceSteps(allSteps);
        return allSteps;
    }

    /// <summary>Reads the steps that name no database: the file's <c>[[steps]]</c>, followed by those of variables and flags.</summary>
    private static List<ParsedStep> ReadTopLevelSteps(Invocation invocation)
    {
        var steps = ReadTopLevelStepsOfFile(invocation, invocation.Settings);

        // Each point has a setting of the same name: --seed CMD is short for a step with at = "seed" and run = "CMD".
        foreach (var pointSetting in EntrypointSettings.Steps)
        {
            foreach (var (command, origin) in invocation.Settings.CollectFromAllSources(pointSetting))
            {
                steps.Add(new ParsedStep(StepTable.FromShortForm(pointSetting, command, origin), invocation));
            }
        }

        return steps;
    }

    private static List<ParsedStep> ReadTopLevelStepsOfFile(Invocation invocation, Settings settings) =>
        settings.File.Steps.ConvertAll(table => new ParsedStep(table, invocation));

    /// <summary>
    /// Reads the steps that are written as <c>[[databases.NAME.steps]]</c>. Only steps that run under the migration lock are allowed there.
    /// </summary>
    private static List<ParsedStep> ReadDatabaseSteps(Invocation invocation, Settings settings)
    {
        if (settings.DatabaseTable is null)
        {
            return [];
        }

        var steps = settings.DatabaseTable.Steps.ConvertAll(table => new ParsedStep(table, invocation));
        var misplacedStep = steps.Find(step => !step.IsUnderLock);
        if (misplacedStep is not null)
        {
            // A step such as at = "prepare" belongs to no database, so it must not be written in a database's section of dbwrap.toml.
            throw misplacedStep.CreateError("stands in a database's table, and is under no lock", "Write it as [[steps]].");
        }

        return steps;
    }

    /// <summary>
    /// Throws if there are several databases, and a step under the migration lock names none of them. Each database has a separate lock, so
    /// dbwrap would not know which lock the step needs.
    /// </summary>
    private static void RefuseStepsWithUnclearDatabase(List<ParsedStep> topLevelSteps, Invocation invocation, Settings settings)
    {
        if (settings.File.Databases.Count <= 1)
        {
            return;
        }

        // With --database, a step from a flag or a variable can only be meant for that database. A step in the file is still unclear.
        var isDatabaseSelected = settings.Find(DatabaseSettings.Database) is not null;
        var candidates = isDatabaseSelected ? ReadTopLevelStepsOfFile(invocation, settings) : topLevelSteps;
        var unclearStep = candidates.Find(step => step.IsUnderLock);
        if (unclearStep is not null)
        {
            throw unclearStep.CreateError("runs under a lock, and there are several databases", "Write it as [[databases.NAME.steps]].");
        }
    }

    /// <summary>
    /// Throws if two steps with <c>once = true</c> have the same point and the same key. The key is the step's name, or else a hash of its
    /// command. dbwrap records a successful step by its point and key in the journal (the table <c>dbwrap_log</c>). So after the first step
    /// had succeeded, the second step would never run.
    /// </summary>
    private static void RefuseDuplicateOnceSteps(List<ParsedStep> steps)
    {
        foreach (var step in steps.FindAll(step => step.OnceKey is not null))
        {
            var stepsWithSameKey = steps.FindAll(otherStep => otherStep.Point == step.Point && otherStep.OnceKey == step.OnceKey);
            if (stepsWithSameKey.Count > 1)
            {
                // The message means: the step has once = true, and its record would be the same as the record of an earlier step.
                var lastDuplicate = stepsWithSameKey[^1];
                throw lastDuplicate.CreateError(
                    "says once, and the journal could not tell it from an earlier one",
                    "Give each a name of its own."
                );
            }
        }
    }
}
