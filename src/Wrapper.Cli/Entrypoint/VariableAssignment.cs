namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// An assignment to an environment variable, such as <c>DB_HOST=${HOST:-db}</c>.
/// Assignments come from <c>--env</c>, from <c>--default-env</c>, from a <c>.env</c> file, and from the <c>env</c> key of a step (an extra
/// command that dbwrap runs).
/// </summary>
/// <param name="Value">The value as it was written. A <c>${NAME}</c> in it has not been replaced yet.</param>
/// <param name="Origin">Where the assignment was written, such as <c>--env</c> or <c>.env:3</c>. Error messages show this text.</param>
internal sealed record VariableAssignment(string Name, VariableTemplate Value, string Origin)
{
    /// <summary>Parses <c>NAME=VALUE</c>.</summary>
    /// <exception cref="WrapperException">The text is not a valid assignment.</exception>
    public static VariableAssignment Parse(string text, string origin)
    {
        var equalsIndex = text.IndexOf('=');
        if (equalsIndex < 0)
        {
            throw new WrapperException(ExitCode.Usage, $"{origin} has no value.", "Write NAME=VALUE.");
        }

        var name = text[..equalsIndex];
        ValidateName(name, origin);

        var value = new VariableTemplate(text[(equalsIndex + 1)..], origin);
        return new VariableAssignment(name, value, origin);
    }

    /// <summary>
    /// Whether a variable of this name can be set. In addition to what a shell allows, the name can have dots and dashes, because
    /// Java and .NET applications read variables such as <c>spring.profiles.active</c>. The name must not begin with a dash.
    /// </summary>
    public static bool IsValidName(string name)
    {
        var shellName = name.Replace('.', '_').Replace('-', '_');
        return !name.StartsWith('-') && TemplateParser.IsShellVariableName(shellName);
    }

    /// <summary>Throws if the name is not valid. The message does not show the name, which might be a misplaced secret.</summary>
    /// <exception cref="WrapperException">The name is not valid.</exception>
    public static void ValidateName(string name, string origin)
    {
        if (!IsValidName(name))
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"{origin} does not begin with the name of a variable.",
                "A name has letters, digits and underscores. To set one, write NAME=VALUE."
            );
        }
    }
}
