using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Steps;

namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// Turns one step from the settings into a <see cref="StartupStep"/> that can run. A step is a command that the user wants to run at
/// a certain point of dbwrap's startup:
/// <code>
/// [[steps]]
/// at = "seed"
/// run = "python3 manage.py loaddata ${FIXTURE:-demo}"
/// if = "env:DEMO"
/// once = true
/// </code>
/// This happens in two phases. The constructor checks the syntax, so a mistake is reported even in a step that will not run. Later, <see
/// cref="Expand"/> replaces each <c>${NAME}</c> with its value. If the conditions already show that the step is skipped, its command is not
/// expanded. A skipped step might need variables that are not set in this process.
/// </summary>
internal sealed class ParsedStep
{
    private readonly string origin;
    private readonly List<VariableTemplate> commandWords;
    private readonly StepEnvironment environment;
    private readonly ConditionReader conditionReader;

    /// <summary>The parts of the step that do not depend on variables. It has no conditions and no program yet.</summary>
    private readonly StartupStep unexpandedStep;

    /// <param name="table">The step's keys and values, such as one <c>[[steps]]</c> section of <c>dbwrap.toml</c>.</param>
    /// <exception cref="WrapperException">The step is not valid.</exception>
    public ParsedStep(StepTable table, Invocation invocation)
    {
        origin = table.Origin;
        var stepSettings = Settings.ForStep(table);
        var point = ReadPoint(stepSettings);
        var command = ReadCommand(stepSettings);
        commandWords = ParseCommand(command);
        environment = new StepEnvironment(stepSettings, point, invocation);
        conditionReader = new ConditionReader(invocation.ApplicationText, environment.GetVariable);
        conditionReader.Read(stepSettings, StepKeys.If, StepKeys.Unless);
        unexpandedStep = CreateUnexpandedStep(stepSettings, point, command);
        CheckKeysFitPoint();
    }

    /// <summary>The stage of the startup at which the step runs, such as <c>prepare</c> or <c>seed</c>.</summary>
    public string Point => unexpandedStep.Point;

    /// <summary>For a step with <c>once = true</c>, the key under which its success is stored in the database. Otherwise null.</summary>
    public string? OnceKey => unexpandedStep.OnceKey;

    /// <summary>Whether the step runs while dbwrap holds the database's migration lock.</summary>
    public bool IsUnderLock => StepPoints.UnderLock.Contains(Point);

    /// <summary>Evaluates the step's conditions. If the step can still run, expands the variables in its command.</summary>
    /// <param name="extraVariables">Variables that the step gets in addition to dbwrap's environment, such as the database's URL.</param>
    /// <exception cref="WrapperException">A variable that the step needs is not set, or the step's user does not exist.</exception>
    public StartupStep Expand(IReadOnlyDictionary<string, string?>? extraVariables = null)
    {
        environment.Reset(extraVariables);
        var conditions = conditionReader.Evaluate(environment.CreateProgram, unexpandedStep.Timeout);
        if (conditions.KnownUnmetReason is not null)
        {
            return ToSkippedStep(conditions.KnownUnmetReason);
        }

        // The command might use the variables of the step's own env key, so those are expanded first.
        environment.ExpandOnce();
        var command = VariableTemplate.ExpandCommand(commandWords, environment.GetVariable);
        if (command.Count == 0 || command[0].Length == 0)
        {
            // No program name is left after the variables were replaced, as with run = "${SEED}" if SEED is not set.
            throw CreateError("comes to no command", "Give its first word a default, or the step a condition.");
        }

        return unexpandedStep with { Conditions = conditions, Program = environment.CreateProgram(command) };
    }

    /// <summary>Returns the step in a form that does not run, with the reason that the log and <c>--dry-run</c> show.</summary>
    public StartupStep ToSkippedStep(string reason) => unexpandedStep with { Conditions = new StepConditions(reason, Unevaluated: []) };

    /// <summary>Creates an error that names the place where the step was written.</summary>
    /// <param name="problem">The words that complete the sentence "this step …".</param>
    public WrapperException CreateError(string problem, string nextStep) =>
        new(ExitCode.Usage, $"{origin}: this step {problem}.", nextStep);

    private string ReadPoint(Settings stepSettings)
    {
        var point = stepSettings.GetChoice(StepKeys.At, StepPoints.All);
        if (point is null)
        {
            throw CreateError("has no `at`", $"Choose one of: {string.Join(", ", StepPoints.All)}.");
        }

        return point;
    }

    private SettingValue ReadCommand(Settings stepSettings)
    {
        var command = stepSettings.Find(StepKeys.Run);
        if (command is null || command.Values.Count == 0)
        {
            throw CreateError("has no `run`", "Give it a command.");
        }

        return command;
    }

    /// <summary>
    /// Whether the command is written as a list, as in <c>run = ["echo", "a b"]</c>. Only a list has <c>Origins</c>, one for each item.
    /// </summary>
    private static bool IsListOfWords(SettingValue command) => command.Origins is not null;

    private static List<VariableTemplate> ParseCommand(SettingValue command)
    {
        if (IsListOfWords(command))
        {
            return [.. command.ValuesWithOrigins.Select(word => new VariableTemplate(word.Text, word.Origin))];
        }

        return VariableTemplate.ParseCommand(command.Values[0], command.Origin);
    }

    private StartupStep CreateUnexpandedStep(Settings stepSettings, string point, SettingValue command)
    {
        var commandText = string.Join(' ', command.Values).Trim();
        var firstWord = IsListOfWords(command) ? command.Values[0] : TemplateParser.SplitCommand(commandText, command.Origin)[0];
        if (IsShellAssignment(firstWord))
        {
            // dbwrap starts the command without a shell, so "DEBUG=1" would be mistaken for the name of the program.
            throw CreateError("begins with a variable, and no shell reads it", "Give it the key env, or put `env` in front.");
        }

        // A step without a name is shown by the name of its program, and is identified in the database by a hash of its command.
        var writtenName = stepSettings.GetText(StepKeys.Name) ?? "";
        var hasName = writtenName.Length > 0;
        var displayName = hasName ? writtenName : Path.GetFileName(firstWord);
        var onceKey = hasName ? writtenName : HashCommand(commandText);

        return new StartupStep(point, displayName, origin, StepConditions.None, Program: null)
        {
            CommandText = commandText,
            MayFail = stepSettings.IsOn(StepKeys.MayFail),
            Timeout = stepSettings.GetDuration(StepKeys.Timeout),
            OnceKey = stepSettings.IsOn(StepKeys.Once) ? onceKey : null,
        };
    }

    private static string HashCommand(string commandText) => SourceText.From("", commandText).Checksum();

    /// <summary>Whether a word is an assignment that only a shell would understand, as in <c>DEBUG=1 ./seed</c>.</summary>
    private static bool IsShellAssignment(string word)
    {
        var equalsIndex = word.IndexOf('=');
        return equalsIndex >= 0 && TemplateParser.IsShellVariableName(word[..equalsIndex]);
    }

    private void CheckKeysFitPoint()
    {
        // once = true needs the migration lock. Without the lock, two processes could both find that the step has not run yet, and both
        // would run it.
        if (OnceKey is not null && !IsUnderLock)
        {
            throw CreateError("says once, which only a step under the lock can be", "Make it a seed step, or give it a condition.");
        }

        // A step with at = "beside" runs next to the application until the application ends, so a timeout makes no sense.
        if (Point == StepPoints.Beside && unexpandedStep.Timeout != TimeSpan.Zero)
        {
            throw CreateError("has a timeout, and runs as long as the application does", "Remove the timeout.");
        }
    }
}
