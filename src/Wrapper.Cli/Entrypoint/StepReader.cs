using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Steps;
using Wrapper.Processes;

namespace Wrapper.Cli.Entrypoint;

/// <summary>Turns one written step into one that can run. Its form is always checked; it is expanded only if it may run.</summary>
internal sealed class StepReader
{
    private readonly StepTable table;
    private readonly Settings keys;
    private readonly Invocation invocation;
    private readonly List<Template> words;
    private readonly List<Assignment> assignments;
    private readonly Template? user;
    private readonly Template? folder;
    private readonly ConditionReader conditions;
    private readonly Dictionary<string, string?> variables = [];
    private readonly StartupStep written;

    public StepReader(StepTable table, Invocation invocation)
    {
        (this.table, this.invocation, keys) = (table, invocation, Settings.Of(table));
        var at = keys.Choice(StepKeys.At, StepPoints.All) ?? throw Refuse("has no `at`", $"Choose one of: {string.Join(", ", StepPoints.All)}.");
        var run = keys.Find(StepKeys.Run) is { Values.Count: > 0 } given ? given : throw Refuse("has no `run`", "Give it a command.");
        words = run.Origins is null
            ? Template.Words(run.Values[0], run.Origin)
            : [.. run.Each.Select(word => new Template(word.Text, word.Origin))];
        assignments = [.. (keys.Find(StepKeys.Env)?.Each ?? []).Select(Assignment.Parse)];
        (user, folder) = (Optional(StepKeys.User), Optional(StepKeys.Dir));
        conditions = new ConditionReader(invocation.Application, Lookup).Read(keys, StepKeys.If, StepKeys.Unless);

        var text = string.Join(' ', run.Values).Trim();
        var first = run.Origins is null ? ShellWords.Split(text, forExpansion: true)[0] : run.Values[0];
        if (first.Split('=', 2) is [var variable, _] && Template.IsName(variable))
        {
            throw Refuse("begins with a variable, and no shell reads it", "Give it the key env, or put `env` in front.");
        }

        var name = keys.Text(StepKeys.Name) is { Length: > 0 } named ? named : null;
        var key = name ?? SourceText.From("", text).Checksum();
        written = new StartupStep(at, name ?? Path.GetFileName(first), table.Origin, StepConditions.None, null)
        {
            Text = text,
            MayFail = keys.IsOn(StepKeys.MayFail),
            Timeout = keys.Duration(StepKeys.Timeout),
            OnceKey = keys.IsOn(StepKeys.Once) ? key : null,
        };
        if (written.OnceKey is not null && !IsUnderLock)
        {
            throw Refuse("says once, which only a step under the lock can be", "Make it a seed step, or give it a condition.");
        }

        if (at == StepPoints.Beside && written.Timeout != TimeSpan.Zero)
        {
            throw Refuse("has a timeout, and runs as long as the application does", "Remove the timeout.");
        }
    }

    public string At => written.At;

    public string? OnceKey => written.OnceKey;

    public bool IsUnderLock => StepPoints.UnderLock.Contains(At);

    public WrapperException Refuse(string problem, string nextStep) =>
        new(ExitCode.Usage, $"{table.Origin}: this step {problem}.", nextStep);

    public StartupStep LeftOut(string why) => written with { Conditions = new StepConditions(why, []) };

    /// <param name="given">Variables that it gets beyond dbwrap's own.</param>
    public StartupStep Expand(IReadOnlyDictionary<string, string?>? given = null)
    {
        variables.Clear();
        given?.ToList().ForEach(pair => variables[pair.Key] = pair.Value);
        HelperProgram? setting = null;
        var decided = conditions.Decide(Program, written.Timeout);
        if (decided.Unmet is { } why)
        {
            return LeftOut(why);
        }

        // The command may name the step's own variables.
        setting ??= Setting();
        return Template.Expand(words, Lookup) is [{ Length: > 0 }, ..] command
            ? written with { Conditions = decided, Program = Program(command) }
            : throw Refuse("comes to no command", "Give its first word a default, or the step a condition.");

        HelperProgram Program(IReadOnlyList<string> command) => (setting ??= Setting()) with { Command = command };
    }

    private HelperProgram Setting()
    {
        foreach (var (name, value, _) in assignments)
        {
            variables[name] = value.Expand(Lookup);
            invocation.Context.Secrets.Add(SecretMasker.NamesSecret(name) ? variables[name] : null);
        }

        var account =
            user is not null ? HandoverSettings.FindAccount(user.Expand(Lookup), keys.Find(StepKeys.User)!.Origin)
            : At == StepPoints.Prepare ? null
            : HandoverSettings.ReadAccount(invocation.Settings);
        var home = variables.GetValueOrDefault("HOME") ?? HandoverSettings.ChosenHome(invocation.Settings);
        return new HelperProgram([])
        {
            Variables = variables.ToDictionary(),
            Folder = folder?.Expand(Lookup) is { Length: > 0 } path ? path : null,
            Account = account is null ? null : account with { Home = home ?? account.Home },
        };
    }

    private string? Lookup(string name) => variables.TryGetValue(name, out var value) ? value : VariableSetup.Lookup(name);

    private Template? Optional(Setting key) => keys.Find(key) is { } value ? new Template(value.Values[0], value.Origin) : null;
}
