using Wrapper.Cli.Configuration;
using Wrapper.Processes;

namespace Wrapper.Cli.Entrypoint;

/// <summary>Changes dbwrap's own environment as the settings say, before any other setting is read.</summary>
internal sealed class VariableSetup(Settings settings, SecretMasker secrets, bool isLenient)
{
    private readonly List<VariableChange> changes = [];

    public static string? Lookup(string name) => Environment.GetEnvironmentVariable(name);

    /// <summary>A supervisor's children inherit the variables as they were set, and only have to know the secrets among them.</summary>
    public void LearnSecrets() => settings.All(EntrypointSettings.Secret).ForEach(name => secrets.AddDeclared(Lookup(name.Text)));

    public List<VariableChange> Apply()
    {
        // All is read first, since a change may be to one of these settings' own variables.
        var (files, secretNames) = (settings.All(EntrypointSettings.EnvFile), Names(EntrypointSettings.Secret));
        var (defaults, values) = (Assignments(EntrypointSettings.DefaultEnv), Assignments(EntrypointSettings.Env));
        var unset = Names(EntrypointSettings.UnsetEnv);
        if (files.Count + secretNames.Count + defaults.Count + values.Count + unset.Count == 0)
        {
            return changes;
        }

        // The first to set a variable wins, so a flag's file comes before the settings file's.
        Each(files.OrderBy(file => file.Origin.EndsWith(')') ? 2 : file.Origin.StartsWith('-') ? 0 : 1), file => ReadFile(file.Text));
        Each(secretNames, ReadSecret);
        Each(LastOfEach(defaults).Where(one => Lookup(one.Name) is null or ""), one => Set(one, isShown: true));
        Each(values, one => Set(one, isShown: true));
        unset.ForEach(name => Set(name.Text, null, name.Origin, "(removed)"));
        return changes;
    }

    private static IEnumerable<Assignment> LastOfEach(List<Assignment> all) => all.GroupBy(one => one.Name).Select(same => same.Last());

    private List<Assignment> Assignments(Setting setting) => settings.All(setting).ConvertAll(Assignment.Parse);

    private List<(string Text, string Origin)> Names(Setting setting) =>
        settings.All(setting).ConvertAll(name => (Assignment.RequireName(name.Text, name.Origin), name.Origin));

    private void Each<T>(IEnumerable<T> items, Action<T> apply)
    {
        foreach (var item in items)
        {
            try
            {
                apply(item);
            }
            catch (WrapperException) when (isLenient)
            {
                // A developer's machine has none of a deploy's files and passwords.
            }
        }
    }

    private void ReadFile(string path)
    {
        foreach (var line in new EnvFile(TextFile.Read(path, ExitCode.Usage)).Read().FindAll(line => Lookup(line.Name) is null))
        {
            Set(line, isShown: false);
        }
    }

    private void ReadSecret((string Text, string Origin) secret)
    {
        var (name, holder) = (secret.Text, $"{secret.Text}_FILE");
        if (Lookup(holder) is { Length: > 0 } path)
        {
            if (Lookup(name) is { Length: > 0 })
            {
                throw new WrapperException(ExitCode.Usage, $"Both {name} and {holder} are set.", "Unset one of them.");
            }

            try
            {
                Set(name, TextFile.Read(Settings.Unwrap(path), ExitCode.Usage).ToString().TrimEnd('\n'), secret.Origin, null);
            }
            catch (WrapperException error)
            {
                // By a common mistake it holds the secret itself.
                var reason = path.Contains('/') ? error.Message : "It has to hold the path of a text file.";
                throw new WrapperException(ExitCode.Usage, $"The file of {holder} cannot be used. {reason}");
            }

            // So that a program which knows the same convention does not find both.
            OwnProcess.SetVariable(holder, null);
        }

        secrets.AddDeclared(Lookup(name));
    }

    private void Set(Assignment assignment, bool isShown)
    {
        var value = assignment.Value.Expand(name => Remember(name, Lookup(name)));
        Set(
            assignment.Name,
            Remember(assignment.Name, value),
            assignment.Origin,
            isShown && !SecretMasker.NamesSecret(assignment.Name) ? value : null
        );
    }

    /// <summary>It may be removed before the environment is searched for secrets, and live on in another's value.</summary>
    private string? Remember(string name, string? value)
    {
        secrets.Add(SecretMasker.NamesSecret(name) ? value : null);
        return value;
    }

    private void Set(string name, string? value, string origin, string? shown)
    {
        OwnProcess.SetVariable(name, value);
        changes.Add(new VariableChange(name, origin, shown));
    }
}
