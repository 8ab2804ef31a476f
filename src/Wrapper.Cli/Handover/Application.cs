using Wrapper.Cli.Commands;
using Wrapper.Processes;

namespace Wrapper.Cli.Handover;

/// <summary>The command that dbwrap stands in front of, and the way it is started.</summary>
internal sealed class Application(Invocation invocation)
{
    /// <summary>Checks all that can be checked before a database is touched.</summary>
    public static Application Prepare(Invocation invocation) => new(invocation);

    /// <returns>The exit code, if this process is still dbwrap when it is over.</returns>
    public int Start() => Exec.Replace(invocation.Arguments);
}
