using System.IO.Enumeration;
using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Steps;
using Wrapper.Processes;

namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// Reads the conditions of a pair of settings, such as <c>--migrate-if</c> and <c>--migrate-unless</c>. A step (an extra command that
/// dbwrap runs) has such a pair too: its <c>if</c> and <c>unless</c> keys. The conditions are met if every "if" condition is true and every
/// "unless" condition is false.
/// <para>
/// There are two groups of conditions. <c>env:NAME</c>, <c>env:NAME=a|b</c> and <c>command:GLOB</c> can be decided at once, and
/// <see cref="Evaluate"/> decides them. <c>file:PATH</c> and <c>succeeds:CMD</c> are deferred, because an earlier step might change
/// their result. <see cref="Evaluate"/> only prepares those, and the caller checks them later, just before it acts on the result.
/// </para>
/// </summary>
/// <param name="applicationCommand">
/// The application's command, with its words joined by spaces. <c>command:</c> is matched against it.
/// </param>
/// <param name="getVariable">Returns the value of an environment variable, or null if the variable is not set.</param>
internal sealed class ConditionReader(string applicationCommand, Func<string, string?> getVariable)
{
    private readonly List<ImmediateCondition> immediateConditions = [];
    private readonly List<DeferredCondition> deferredConditions = [];

    /// <summary>
    /// Describes how to run a condition's command: as which user, in which working directory and with which variables. The delegate does
    /// not start the program.
    /// </summary>
    public delegate HelperProgram ProgramFactory(IReadOnlyList<string> command);

    /// <summary>Whether no condition has been read.</summary>
    public bool IsEmpty => immediateConditions.Count == 0 && deferredConditions.Count == 0;

    /// <summary>Reads the conditions of the two settings, and checks their syntax. No variable is read yet.</summary>
    /// <returns>This reader.</returns>
    /// <exception cref="WrapperException">A condition is not valid.</exception>
    public ConditionReader Read(Settings settings, Setting ifSetting, Setting unlessSetting)
    {
        AddConditions(settings.Find(ifSetting), mustHold: true);
        AddConditions(settings.Find(unlessSetting), mustHold: false);
        return this;
    }

    /// <summary>Decides the immediate conditions. If they are all met, prepares the deferred conditions for the caller to check.</summary>
    /// <param name="timeout">The time limit for the program of each <c>succeeds:</c> condition. Zero means no limit.</param>
    public StepConditions Evaluate(ProgramFactory createProgram, TimeSpan timeout)
    {
        foreach (var immediate in immediateConditions)
        {
            var isMet = immediate.Holds() == immediate.Condition.MustHold;
            if (!isMet)
            {
                return new StepConditions(immediate.Condition.UnmetReason, Unevaluated: []);
            }
        }

        var conditionsToCheckLater = deferredConditions.ConvertAll(deferred => deferred.Prepare(createProgram));
        return new StepConditions(KnownUnmetReason: null, conditionsToCheckLater, timeout);
    }

    private void AddConditions(SettingValue? value, bool mustHold)
    {
        if (value is null)
        {
            return;
        }

        foreach (var (text, origin) in value.ValuesWithOrigins)
        {
            AddCondition(new StepCondition(text.Trim(), mustHold), origin);
        }
    }

    /// <summary>Parses a condition, which has the form <c>KIND:ARGUMENT</c>.</summary>
    /// <param name="origin">Where the condition was written, such as <c>--migrate-if</c>. Error messages show this text.</param>
    private void AddCondition(StepCondition condition, string origin)
    {
        var kindAndArgument = condition.Text.Split(':', count: 2, StringSplitOptions.TrimEntries);
        if (kindAndArgument.Length != 2)
        {
            throw CreateInvalidConditionError(origin);
        }

        var kind = kindAndArgument[0];
        var argument = kindAndArgument[1];
        switch (kind)
        {
            case "env":
                AddVariableCondition(condition, argument, origin);
                break;
            case "command" when argument.Length > 0:
                var pattern = new VariableTemplate(argument, origin);
                immediateConditions.Add(new ImmediateCondition(condition, () => MatchesApplicationCommand(pattern)));
                break;
            case "file" when argument.Length > 0:
                var path = new VariableTemplate(argument, origin);
                deferredConditions.Add(new DeferredCondition(createProgram => PrepareFileCondition(condition, path, createProgram)));
                break;
            case "succeeds":
                var words = VariableTemplate.ParseCommand(argument, origin);
                deferredConditions.Add(new DeferredCondition(createProgram => PrepareSucceeds(condition, words, createProgram, origin)));
                break;
            default:
                throw CreateInvalidConditionError(origin);
        }
    }

    /// <param name="argument">Either <c>NAME=a|b</c>, or only <c>NAME</c>. The second form is true if the variable is not empty.</param>
    private void AddVariableCondition(StepCondition condition, string argument, string origin)
    {
        var nameAndChoices = argument.Split('=', count: 2, StringSplitOptions.TrimEntries);
        var name = nameAndChoices[0];
        if (!VariableAssignment.IsValidName(name))
        {
            throw CreateInvalidConditionError(origin);
        }

        if (nameAndChoices.Length == 1)
        {
            immediateConditions.Add(new ImmediateCondition(condition, () => !string.IsNullOrEmpty(getVariable(name))));
            return;
        }

        var choiceTexts = nameAndChoices[1].Split('|', StringSplitOptions.TrimEntries);
        var choices = Array.ConvertAll(choiceTexts, choice => new VariableTemplate(choice, origin));
        immediateConditions.Add(new ImmediateCondition(condition, () => HasOneOfValues(name, choices)));
    }

    /// <summary>
    /// Whether a variable equals one of the choices. Letter case is ignored, and so are spaces and quotes around the value.
    /// </summary>
    private bool HasOneOfValues(string name, VariableTemplate[] choices)
    {
        var value = Settings.TrimAndUnquote(getVariable(name) ?? "");
        return choices.Any(choice => value.Equals(choice.Expand(getVariable), StringComparison.OrdinalIgnoreCase));
    }

    private bool MatchesApplicationCommand(VariableTemplate pattern)
    {
        var expandedPattern = pattern.Expand(getVariable, EscapeWildcards);
        return FileSystemName.MatchesSimpleExpression(expandedPattern, applicationCommand, ignoreCase: false);
    }

    /// <summary>Escapes a variable's value, so that a <c>*</c> or a <c>?</c> in the value matches only itself.</summary>
    private static string EscapeWildcards(string value) => value.Replace(@"\", @"\\").Replace("*", @"\*").Replace("?", @"\?");

    private StepCondition PrepareFileCondition(StepCondition condition, VariableTemplate path, ProgramFactory createProgram)
    {
        // A relative path starts from the working directory of the step's programs. To learn that directory, describe a program with an
        // empty command. Nothing is started.
        var workingDirectory = createProgram(command: []).WorkingDirectory ?? "";
        return condition with { File = Path.Combine(workingDirectory, path.Expand(getVariable)) };
    }

    private StepCondition PrepareSucceeds(
        StepCondition condition,
        List<VariableTemplate> words,
        ProgramFactory createProgram,
        string origin
    )
    {
        var command = VariableTemplate.ExpandCommand(words, getVariable);
        var program = createProgram(command);
        if (command.Count == 0 || command[0].Length == 0)
        {
            // No program name is left after the variables were replaced, as with "succeeds:${CHECK}" if CHECK is not set.
            throw new WrapperException(ExitCode.Usage, $"{origin} comes to no command.", "Give its first word a default.");
        }

        // The condition's text is logged, and the arguments might contain a password. So the text keeps only the program's name.
        var ellipsis = command.Count > 1 ? " …" : "";
        return condition with { Text = $"succeeds:{command[0]}{ellipsis}", Program = program };
    }

    private static WrapperException CreateInvalidConditionError(string origin) =>
        new(ExitCode.Usage, $"{origin} is not a condition.", "Write env:NAME, env:NAME=a|b, command:GLOB, file:PATH or succeeds:CMD.");

    /// <summary>A condition that depends only on variables and on the application's command.</summary>
    private sealed record ImmediateCondition(StepCondition Condition, Func<bool> Holds);

    /// <summary>A condition that needs a file or a program.</summary>
    /// <param name="Prepare">
    /// Replaces each <c>${NAME}</c> with its value, and returns the condition with the file or the program to check.
    /// </param>
    private sealed record DeferredCondition(Func<ProgramFactory, StepCondition> Prepare);
}
