namespace Wrapper.Cli.Configuration;

/// <summary>
/// Describes one environment variable that a setting such as <c>--env</c> has set or removed. <c>dbwrap run --dry-run</c> prints these
/// changes.
/// </summary>
/// <param name="Name">The name of the variable.</param>
/// <param name="Origin">The flag, variable or line of a file that made the change.</param>
/// <param name="PrintableValue">The text to print for the new value. Null if the value might be a secret and must not be printed.</param>
internal sealed record VariableChange(string Name, string Origin, string? PrintableValue);
