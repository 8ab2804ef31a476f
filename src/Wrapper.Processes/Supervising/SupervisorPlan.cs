using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Systemd;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Everything that a <see cref="Supervisor"/> needs to know. The supervisor starts and watches one program: the application, or a helper
/// program such as a script migration. The supervisor is a new dbwrap process that reads no settings. The dbwrap that starts it builds this
/// plan, and passes the plan in an environment variable (see <see cref="SelfExec"/>).
/// </summary>
public sealed record SupervisorPlan(SupervisorPolicy Policy)
{
    /// <summary>
    /// The command that checks the database and its schema before each restart of the application. It must exit with 0 for the
    /// restart to happen. Null if the policy never restarts.
    /// </summary>
    public InternalCommand? RestartCheck { get; init; }

    /// <summary>
    /// The command that exits with 0 if the application is healthy, and otherwise prints the reason.
    /// Null if the policy has no health check.
    /// </summary>
    public InternalCommand? HealthCheck { get; init; }

    /// <summary>The programs that run beside the application.</summary>
    public IReadOnlyList<Sidecar> Sidecars { get; init; } = [];

    /// <summary>The value of <c>--log-format</c>, for the supervisor's own log.</summary>
    public string LogFormat { get; init; } = "text";

    /// <summary>The value of <c>--log-level</c>, for the supervisor's own log.</summary>
    public string LogLevel { get; init; } = "error";

    /// <summary>
    /// The command of the supervised program. It is set only if the command might contain a secret, which must not appear on the
    /// supervisor's command line. If it is empty, the supervisor reads the command from its command line.
    /// </summary>
    internal byte[][] Command { get; init; } = [];

    /// <summary>The user that the supervised program runs as. Null keeps the supervisor's user.</summary>
    internal UserAccount? Account { get; init; }

    /// <summary>The signals that are ignored and blocked when the supervised program starts.</summary>
    internal SignalState Signals { get; init; }

    /// <summary>How many listening sockets from systemd's socket activation the supervisor inherits.</summary>
    internal int SystemdSocketCount { get; init; } = SystemdVariables.ReadSocketCount();

    /// <summary>
    /// For a helper program, the id of the dbwrap process that waits for the program. The program must not outlive that process.
    /// For the application, this is 0.
    /// </summary>
    internal int OwnerProcessId { get; init; }

    /// <summary>Whether the supervised program is a helper program, such as a script migration, and not the application.</summary>
    internal bool IsForHelperProgram => OwnerProcessId != 0;

    /// <summary>Reads the plan with which this supervisor process was started.</summary>
    public static SupervisorPlan ReadFromEnvironment() => VariableEncoding.Decode(SelfExec.PlanVariable, Read);

    /// <summary>Reads a plan. The order of the values must match <see cref="Write"/>.</summary>
    internal static SupervisorPlan Read(BinaryReader reader)
    {
        var policy = SupervisorPolicy.Read(reader);
        return new SupervisorPlan(policy)
        {
            RestartCheck = reader.ReadOptional(InternalCommand.Read),
            HealthCheck = reader.ReadOptional(InternalCommand.Read),
            Sidecars = reader.ReadList(Sidecar.Read),
            Command = reader.ReadList(VariableEncoding.ReadByteArray),
            LogFormat = reader.ReadString(),
            LogLevel = reader.ReadString(),
            Account = reader.ReadOptional(UserAccount.Read),
            Signals = SignalState.Read(reader),
            SystemdSocketCount = reader.ReadInt32(),
            OwnerProcessId = reader.ReadInt32(),
        };
    }

    internal void Write(BinaryWriter writer)
    {
        Policy.Write(writer);
        writer.WriteOptional(RestartCheck, InternalCommand.Write);
        writer.WriteOptional(HealthCheck, InternalCommand.Write);
        writer.WriteList(Sidecars, Sidecar.Write);
        writer.WriteList(Command, VariableEncoding.WriteByteArray);
        writer.Write(LogFormat);
        writer.Write(LogLevel);
        writer.WriteOptional(Account, UserAccount.Write);
        Signals.Write(writer);
        writer.Write(SystemdSocketCount);
        writer.Write(OwnerProcessId);
    }
}
