namespace Wrapper.Processes;

/// <summary>
/// One argument of the application's command. That command is the last part of dbwrap's own command line. In <c>dbwrap run -- node
/// server.js</c>, the arguments are <c>node</c> and <c>server.js</c>.
/// </summary>
/// <param name="Text">
/// The argument's text. Null if the flag <c>--expand</c> (see <paramref name="IsExpanded"/>) has removed the argument from the command.
/// </param>
/// <param name="IsExpanded">
/// Whether <paramref name="Text"/> is the result of <c>--expand</c>, which replaces <c>${NAME}</c> with the variable's value.
/// If not, the application gets the argument's original bytes, which need not be valid UTF-8.
/// </param>
public sealed record ApplicationArgument(string? Text, bool IsExpanded);
