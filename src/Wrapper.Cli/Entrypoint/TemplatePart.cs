namespace Wrapper.Cli.Entrypoint;

/// <summary>
/// One part of a parsed <see cref="VariableTemplate"/>. The nested records are all the kinds of part.
/// For example, <c>http://${HOST:-web}/</c> consists of a literal, a variable with a default, and another literal.
/// </summary>
internal abstract record TemplatePart
{
    /// <summary>Text that is copied as it is.</summary>
    public sealed record Literal(string Text) : TemplatePart;

    /// <summary><c>${NAME}</c>. It expands to the variable's value, or to nothing if the variable is not set.</summary>
    public record Variable(string Name) : TemplatePart;

    /// <summary><c>${NAME:-default}</c>. It expands to the default if the variable is unset or empty.</summary>
    public sealed record VariableWithDefault(string Name, VariableTemplate Default) : Variable(Name);

    /// <summary><c>${NAME:+text}</c>. It expands to the text if the variable has a value, and otherwise to nothing.</summary>
    public sealed record TextIfSet(string Name, VariableTemplate Text) : Variable(Name);

    /// <summary><c>${NAME:?message}</c>. If the variable is unset or empty, dbwrap prints the message and exits.</summary>
    public sealed record RequiredVariable(string Name, VariableTemplate Message) : Variable(Name);
}
