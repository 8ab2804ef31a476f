namespace Wrapper.Cli.Entrypoint;

/// <summary>NAME=VALUE, with the value not yet expanded.</summary>
internal sealed record Assignment(string Name, Template Value, string Origin)
{
    public static Assignment Parse((string Text, string Origin) given) =>
        given.Text.Split('=', 2) is [var name, var value]
            ? new(RequireName(name, given.Origin), new Template(value, given.Origin), given.Origin)
            : throw new WrapperException(ExitCode.Usage, $"{given.Origin} has no value.", "Write NAME=VALUE.");

    /// <summary>Dots and dashes too, as Java's and .NET's settings have them.</summary>
    public static bool IsName(string name) => name is not ['-', ..] && Template.IsName(name.Replace('.', '_').Replace('-', '_'));

    public static string RequireName(string name, string origin) =>
        IsName(name)
            ? name
            : throw new WrapperException(
                ExitCode.Usage,
                $"{origin} does not begin with the name of a variable.",
                "A name has letters, digits and underscores. To set one, write NAME=VALUE."
            );
}
