namespace Wrapper.Cli.Usage;

/// <summary>The groups in which <c>dbwrap --help</c> lists the commands, in the order of the help.</summary>
internal enum CommandGroup
{
    Everyday,
    Deploying,
    Inspecting,
    Repairing,
    Background,
    Releases,
    Shell,

    /// <summary>Commands that only dbwrap itself calls. The help, the manual page and the completions leave them out.</summary>
    Internal,
}
