using Wrapper.Cli.Configuration;
using Wrapper.Processes;

namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// Sets and removes environment variables of the dbwrap process. It applies five settings, in this order: <c>--env-file</c>,
/// <c>--secret</c>, <c>--default-env</c>, <c>--env</c> and <c>--unset-env</c>. This happens before any other setting is read, so these
/// variables can configure dbwrap itself. The application and all other programs that dbwrap starts inherit the result.
/// </summary>
/// <param name="secrets">Receives each secret value that this class finds, so that dbwrap's output masks the value.</param>
/// <param name="ignoresErrors">
/// Whether a missing file or variable is skipped instead of ending dbwrap. Commands such as <c>dbwrap new</c> ask for this, because
/// they run on a developer's machine, which does not have the files and passwords of a deployment.
/// </param>
internal sealed class VariableSetup(Settings settings, SecretMasker secrets, bool ignoresErrors)
{
    private readonly List<VariableChange> changes = [];

    /// <summary>Returns the current value of an environment variable, or null if the variable is not set.</summary>
    public static string? GetVariable(string name) => Environment.GetEnvironmentVariable(name);

    /// <summary>Applies the five settings to the environment.</summary>
    /// <returns>The changes that were made, for <c>--dry-run</c> to print.</returns>
    /// <exception cref="WrapperException">A setting is not valid, or a file or a variable that it needs is missing.</exception>
    public List<VariableChange> Apply()
    {
        // All five settings are read before the first change, because a setting can itself come from a variable. For example, an env file
        // could set DBWRAP_ENV, which is the variable for --env.
        var envFiles = ReadValues(EntrypointSettings.EnvFile);
        var secretNames = ReadNames(EntrypointSettings.Secret);
        var defaultAssignments = ReadAssignments(EntrypointSettings.DefaultEnv);
        var assignments = ReadAssignments(EntrypointSettings.Env);
        var namesToUnset = ReadNames(EntrypointSettings.UnsetEnv);

        ApplyEach(SortByPrecedence(envFiles), ApplyEnvFile);
        ApplyEach(secretNames, ApplySecret);
        ApplyEach(KeepLastForEachName(defaultAssignments), ApplyDefault);
        ApplyEach(assignments, assignment => ApplyAssignment(assignment, canShowValue: true));
        foreach (var name in namesToUnset)
        {
            SetVariable(name.Text, value: null, name.Origin, shownValue: "(removed)");
        }

        return changes;
    }

    /// <summary>
    /// Registers the values of the <c>--secret</c> variables for masking, and changes nothing. Under <c>--supervise</c>, dbwrap starts
    /// further dbwrap processes. Those call this method instead of <see cref="Apply"/>, because they inherit an environment that has
    /// already been set up.
    /// </summary>
    public void RegisterInheritedSecrets()
    {
        foreach (var name in ReadValues(EntrypointSettings.Secret))
        {
            secrets.AddDeclared(GetVariable(name.Text));
        }
    }

    private List<WrittenValue> ReadValues(Setting setting)
    {
        var values = new List<WrittenValue>();
        foreach (var (text, origin) in settings.CollectFromAllSources(setting))
        {
            values.Add(new WrittenValue(text, origin));
        }

        return values;
    }

    private List<WrittenValue> ReadNames(Setting setting)
    {
        var names = ReadValues(setting);
        foreach (var name in names)
        {
            VariableAssignment.ValidateName(name.Text, name.Origin);
        }

        return names;
    }

    private List<VariableAssignment> ReadAssignments(Setting setting) =>
        ReadValues(setting).ConvertAll(value => VariableAssignment.Parse(value.Text, value.Origin));

    /// <summary>
    /// Puts the env files from flags first, then those from <c>DBWRAP_ENV_FILE</c>, then those from the settings file.
    /// The first file that sets a variable wins, so this order gives flags their usual precedence.
    /// </summary>
    private static List<WrittenValue> SortByPrecedence(List<WrittenValue> envFiles)
    {
        var fromFlags = envFiles.FindAll(file => file.IsFromFlag);
        var fromVariable = envFiles.FindAll(file => !file.IsFromFlag && !file.IsFromSettingsFile);
        var fromSettingsFile = envFiles.FindAll(file => file.IsFromSettingsFile);
        return [.. fromFlags, .. fromVariable, .. fromSettingsFile];
    }

    /// <summary>Keeps only the last assignment for each name. It gets the position that the first assignment had in the list.</summary>
    private static List<VariableAssignment> KeepLastForEachName(List<VariableAssignment> assignments)
    {
        var assignmentByName = new OrderedDictionary<string, VariableAssignment>();
        foreach (var assignment in assignments)
        {
            assignmentByName[assignment.Name] = assignment;
        }

        return [.. assignmentByName.Values];
    }

    private void ApplyEach<T>(List<T> items, Action<T> apply)
    {
        foreach (var item in items)
        {
            try
            {
                apply(item);
            }
            catch (WrapperException) when (ignoresErrors)
            {
                // The command can do without this file or variable. The remaining items are still applied.
            }
        }
    }

    /// <summary>Sets the variables of a <c>.env</c> file that are not set yet.</summary>
    private void ApplyEnvFile(WrittenValue path)
    {
        var source = TextFile.Read(path.Text, ExitCode.Usage);
        var assignments = new EnvFileParser(source).Parse();

        // The assignments are chosen before any is applied, so if the file sets a name twice, both lines are applied and the last one wins.
        var assignmentsToApply = assignments.FindAll(assignment => GetVariable(assignment.Name) is null);
        foreach (var assignment in assignmentsToApply)
        {
            ApplyAssignment(assignment, canShowValue: false);
        }
    }

    /// <summary>
    /// Handles <c>--secret NAME</c>: masks the variable's value in dbwrap's output. If NAME_FILE is set, as in
    /// <c>DB_PASSWORD_FILE=/run/secrets/db</c>, NAME is first set to the contents of that file.
    /// </summary>
    private void ApplySecret(WrittenValue secretName)
    {
        var name = secretName.Text;
        var fileVariable = $"{name}_FILE";
        var path = GetVariable(fileVariable);
        if (!string.IsNullOrEmpty(path))
        {
            if (!string.IsNullOrEmpty(GetVariable(name)))
            {
                throw new WrapperException(ExitCode.Usage, $"Both {name} and {fileVariable} are set.", "Unset one of them.");
            }

            var value = ReadSecretFile(path, fileVariable);
            SetVariable(name, value, secretName.Origin, shownValue: null);

            // Remove NAME_FILE. The application might read NAME_FILE too, and fail if both variables are set.
            OwnProcess.SetVariable(fileVariable, null);
        }

        secrets.AddDeclared(GetVariable(name));
    }

    private static string ReadSecretFile(string path, string fileVariable)
    {
        try
        {
            var source = TextFile.Read(Settings.TrimAndUnquote(path), ExitCode.Usage);
            return source.ToString().TrimEnd('\n');
        }
        catch (WrapperException error)
        {
            // A common mistake is to put the secret itself into NAME_FILE. The original error would print that value.
            var looksLikePath = path.Contains('/');
            var reason = looksLikePath ? error.Message : "It has to hold the path of a text file.";
            throw new WrapperException(ExitCode.Usage, $"The file of {fileVariable} cannot be used. {reason}");
        }
    }

    private void ApplyDefault(VariableAssignment assignment)
    {
        if (string.IsNullOrEmpty(GetVariable(assignment.Name)))
        {
            ApplyAssignment(assignment, canShowValue: true);
        }
    }

    /// <param name="canShowValue">
    /// Whether <c>--dry-run</c> is allowed to print the value. The value is never printed if the name suggests a secret.
    /// </param>
    private void ApplyAssignment(VariableAssignment assignment, bool canShowValue)
    {
        var value = assignment.Value.Expand(GetVariableAndMaskIfSecret);
        var isSecret = SecretMasker.IsSecretName(assignment.Name);
        if (isSecret)
        {
            secrets.Add(value);
        }

        var shownValue = canShowValue && !isSecret ? value : null;
        SetVariable(assignment.Name, value, assignment.Origin, shownValue);
    }

    /// <summary>
    /// Reads the variable of a <c>${NAME}</c>. If the name suggests a secret, also registers the value for masking.
    /// dbwrap searches the environment for secret names only after <see cref="Apply"/>, and that can be too late. An example is <c>--env
    /// 'AUTH=app:${PASSWORD}' --unset-env PASSWORD</c>. The search finds no PASSWORD, so the password inside AUTH would not be masked.
    /// </summary>
    private string? GetVariableAndMaskIfSecret(string name)
    {
        var value = GetVariable(name);
        if (SecretMasker.IsSecretName(name))
        {
            secrets.Add(value);
        }

        return value;
    }

    /// <param name="value">The new value. Null removes the variable.</param>
    /// <param name="shownValue">What <c>--dry-run</c> prints as the value. Null hides the value.</param>
    private void SetVariable(string name, string? value, string origin, string? shownValue)
    {
        OwnProcess.SetVariable(name, value);
        changes.Add(new VariableChange(name, origin, shownValue));
    }

    /// <summary>One value of a setting.</summary>
    /// <param name="Origin">
    /// Where the value was written: <c>--env-file</c>, <c>DBWRAP_ENV_FILE</c> or <c>env_file (dbwrap.toml:3)</c>.
    /// </param>
    private sealed record WrittenValue(string Text, string Origin)
    {
        public bool IsFromFlag => Origin.StartsWith('-');

        /// <summary>Only an origin in the settings file ends with a parenthesis, as in <c>env_file (dbwrap.toml:3)</c>.</summary>
        public bool IsFromSettingsFile => Origin.EndsWith(')');
    }
}
