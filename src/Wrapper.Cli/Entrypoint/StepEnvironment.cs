using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Steps;
using Wrapper.Processes;
using Wrapper.Processes.Starting;

namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// The variables, the user and the working directory of one step. They come from the step's keys <c>env</c>, <c>user</c> and <c>dir</c>. A
/// step is an extra command that dbwrap runs during its startup. <see cref="ParsedStep"/> uses this class for the step's command, and for
/// the commands of the step's <c>succeeds:</c> conditions.
/// <para>
/// To "expand" the three keys means to replace each <c>${NAME}</c> in their values, and to look up the user. That happens only when a
/// program is first needed. So a skipped step causes no error, even if its user or one of its variables is missing.
/// </para>
/// </summary>
internal sealed class StepEnvironment
{
    private readonly string point;
    private readonly Invocation invocation;
    private readonly List<VariableAssignment> assignments = [];
    private readonly VariableTemplate? user;
    private readonly string? userOrigin;
    private readonly VariableTemplate? workingDirectory;

    /// <summary>
    /// The variables that the step has in addition to dbwrap's environment. A null value means that the step does not inherit the variable.
    /// </summary>
    private Dictionary<string, string?> variables = [];

    /// <summary>A program with the expanded keys and an empty command. Null until <see cref="ExpandOnce"/> has run.</summary>
    private HelperProgram? programWithoutCommand;

    /// <summary>Parses the three keys, without expanding them.</summary>
    /// <param name="point">The stage of the startup at which the step runs, such as <c>prepare</c>.</param>
    /// <exception cref="WrapperException">One of the keys is not valid.</exception>
    public StepEnvironment(Settings stepSettings, string point, Invocation invocation)
    {
        this.point = point;
        this.invocation = invocation;

        var writtenAssignments = stepSettings.Find(StepKeys.Env)?.ValuesWithOrigins ?? [];
        foreach (var (text, origin) in writtenAssignments)
        {
            assignments.Add(VariableAssignment.Parse(text, origin));
        }

        var writtenUser = stepSettings.Find(StepKeys.User);
        user = ParseIfPresent(writtenUser);
        userOrigin = writtenUser?.Origin;
        workingDirectory = ParseIfPresent(stepSettings.Find(StepKeys.Dir));
    }

    /// <summary>Forgets any earlier expansion, and sets the variables that the step gets from dbwrap, such as the database's URL.</summary>
    public void Reset(IReadOnlyDictionary<string, string?>? extraVariables)
    {
        variables = extraVariables is null ? [] : new Dictionary<string, string?>(extraVariables);
        programWithoutCommand = null;
    }

    /// <summary>
    /// Returns a variable as the step sees it, or null. The variables of <c>env</c> are seen only after <see cref="ExpandOnce"/>.
    /// </summary>
    public string? GetVariable(string name) => variables.TryGetValue(name, out var value) ? value : VariableSetup.GetVariable(name);

    /// <summary>Expands the three keys, unless that has been done since the last <see cref="Reset"/>.</summary>
    /// <exception cref="WrapperException">A variable that a key needs is not set, or the user does not exist.</exception>
    public void ExpandOnce()
    {
        if (programWithoutCommand is not null)
        {
            return;
        }

        // The variables come first, because the other two keys might use them.
        ExpandAssignments();
        var account = FindAccountWithHome();
        var directory = workingDirectory?.Expand(GetVariable);
        programWithoutCommand = new HelperProgram(Command: [])
        {
            Variables = variables,
            WorkingDirectory = string.IsNullOrEmpty(directory) ? null : directory,
            Account = account,
        };
    }

    /// <summary>Returns a program that runs the command with the step's variables, user and working directory.</summary>
    public HelperProgram CreateProgram(IReadOnlyList<string> command)
    {
        ExpandOnce();
        // ExpandOnce has set programWithoutCommand, so the field is not null.
        return programWithoutCommand! with { Command = command };
    }

    private static VariableTemplate? ParseIfPresent(SettingValue? value) =>
        value is null ? null : new VariableTemplate(value.Values[0], value.Origin);

    private void ExpandAssignments()
    {
        foreach (var assignment in assignments)
        {
            var value = assignment.Value.Expand(GetVariable);
            variables[assignment.Name] = value;
            if (SecretMasker.IsSecretName(assignment.Name))
            {
                // Register the value of a variable such as DB_PASSWORD, so that dbwrap's log masks the value.
                invocation.Context.Secrets.Add(value);
            }
        }
    }

    /// <summary>Returns the account that the step runs as, with its home directory. Null keeps dbwrap's own user.</summary>
    private UserAccount? FindAccountWithHome()
    {
        var account = ChooseAccount();
        if (account is null)
        {
            return null;
        }

        // A change of user sets HOME to the account's home directory, unless the step's env key or --env sets HOME.
        var explicitHome = variables.GetValueOrDefault("HOME") ?? UserSettings.FindHomeOverride(invocation.Settings);
        return account with { HomeDirectory = explicitHome ?? account.HomeDirectory };
    }

    private UserAccount? ChooseAccount()
    {
        if (user is not null)
        {
            // The constructor sets userOrigin together with user, so userOrigin is not null.
            return UserSettings.FindAccount(user.Expand(GetVariable), userOrigin!);
        }

        // A step with at = "prepare" keeps dbwrap's own user, because it often needs root. Other steps run as the user of --user.
        return point == StepPoints.Prepare ? null : UserSettings.ReadAccount(invocation.Settings);
    }
}
