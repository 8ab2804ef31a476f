namespace Wrapper.Cli.Configuration;

/// <summary>
/// A record that a setting such as <c>--env</c> has set or removed an environment variable. <c>dbwrap run --dry-run</c> prints these
/// records.
/// </summary>
/// <param name="Name">The name of the variable.</param>
/// <param name="Origin">The flag, variable or line of a file that made the change.</param>
/// <param name="PrintableValue">The text to print for the new value. Null if the value may be a secret and must not be printed.</param>
internal sealed record VariableChange(string Name, string Origin, string? PrintableValue);
