using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// Says how a new child process has to set itself up before it executes its program. The parent is the supervisor: the dbwrap process that
/// starts and watches the application. The supervisor fills in the plan, <see cref="ChildSpawner"/> passes the plan to the child, and
/// <see cref="Launcher"/> applies it in the child.
/// </summary>
/// <param name="Signals">The signals that are ignored and blocked when the program starts.</param>
/// <param name="Account">The user that the program runs as. Null keeps the parent's user.</param>
internal sealed record LaunchPlan(SignalState Signals, UserAccount? Account)
{
    /// <summary>The value of a descriptor that is not set.</summary>
    public const int NoDescriptor = -1;

    /// <summary>The id of the parent. The child compares it with its actual parent, to notice that the parent has already died.</summary>
    public int ParentProcessId { get; init; } = Environment.ProcessId;

    /// <summary>Whether the child makes its process group the foreground group of the terminal.</summary>
    public bool TakesTerminal { get; init; }

    /// <summary>How many listening sockets from systemd's socket activation the child inherits from its parent.</summary>
    public int SystemdSocketCount { get; init; }

    /// <summary>Whether the program gets those sockets. Only the application does. For any other program they are closed.</summary>
    public bool KeepsSystemdSockets { get; init; }

    /// <summary>An inherited descriptor that becomes the program's stdout and stderr, or <see cref="NoDescriptor"/>.</summary>
    public int OutputDescriptor { get; init; } = NoDescriptor;

    /// <summary>
    /// The write end of a pipe through which the parent learns the result of the exec.
    /// A successful exec closes the pipe. After a failure, the child writes one byte into the pipe.
    /// </summary>
    public int ExecResultDescriptor { get; init; } = NoDescriptor;

    /// <summary>
    /// The working directory of a sidecar, which is a program that runs beside the application. A sidecar also gets an empty stdin. For any
    /// other program this property is empty, and the program keeps the parent's working directory and stdin.
    /// </summary>
    public string SidecarDirectory { get; init; } = "";

    /// <summary>Reads a plan in the child. The order of the values must match <see cref="Write"/>.</summary>
    public static LaunchPlan Read(BinaryReader reader)
    {
        var signals = SignalState.Read(reader);
        var account = reader.ReadOptional(UserAccount.Read);
        return new LaunchPlan(signals, account)
        {
            ParentProcessId = reader.ReadInt32(),
            TakesTerminal = reader.ReadBoolean(),
            SystemdSocketCount = reader.ReadInt32(),
            KeepsSystemdSockets = reader.ReadBoolean(),
            OutputDescriptor = reader.ReadInt32(),
            ExecResultDescriptor = reader.ReadInt32(),
            SidecarDirectory = reader.ReadString(),
        };
    }

    public void Write(BinaryWriter writer)
    {
        Signals.Write(writer);
        writer.WriteOptional(Account, UserAccount.Write);
        writer.Write(ParentProcessId);
        writer.Write(TakesTerminal);
        writer.Write(SystemdSocketCount);
        writer.Write(KeepsSystemdSockets);
        writer.Write(OutputDescriptor);
        writer.Write(ExecResultDescriptor);
        writer.Write(SidecarDirectory);
    }
}
