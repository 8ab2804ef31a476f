using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Starts the supervisor's children other than the application. The supervisor is the dbwrap process that starts and watches the
/// application. Such a child is either a dbwrap command, such as the health check, or a sidecar: a program that runs beside the
/// application. None of these children gets the terminal, or the listening sockets that systemd has opened for the application. Each method
/// returns the id of the new process, and throws <see cref="CannotStartException"/> if no process can be created.
/// </summary>
internal static class AuxiliaryProcess
{
    /// <summary>Starts one of dbwrap's own commands.</summary>
    /// <param name="systemdSocketCount">How many sockets the supervisor has from systemd. The child has to close them.</param>
    /// <param name="outputDescriptor">A descriptor for the child's stdout and stderr. By default the child shares the supervisor's.</param>
    public static int StartInternalCommand(InternalCommand command, int systemdSocketCount, int outputDescriptor = LaunchPlan.NoDescriptor)
    {
        var launchPlan = new LaunchPlan(ChooseSignalState(isInternalCommand: true), Account: null)
        {
            SystemdSocketCount = systemdSocketCount,
            OutputDescriptor = outputDescriptor,
        };
        return Start(command.CommandLine, [command.EncodeFlagsVariable()], launchPlan);
    }

    /// <summary>Starts a sidecar with its own user, working directory and variables.</summary>
    /// <param name="systemdSocketCount">How many sockets the supervisor has from systemd. The child has to close them.</param>
    public static int StartSidecar(Sidecar sidecar, int systemdSocketCount)
    {
        var launchPlan = new LaunchPlan(ChooseSignalState(sidecar.IsInternalCommand), sidecar.Account)
        {
            SystemdSocketCount = systemdSocketCount,
            SidecarDirectory = sidecar.WorkingDirectory,
        };
        return Start(sidecar.Command, sidecar.Variables, launchPlan);
    }

    private static SignalState ChooseSignalState(bool isInternalCommand)
    {
        // The child logs to the terminal from outside the foreground process group, and SIGTTOU must not suspend it for that.
        var ignoredSignals = Signal.TerminalOutput.ToBit();

        // A reload signal for the application is sometimes sent to every process of the service. dbwrap's own commands ignore such signals
        // (SIGHUP, SIGUSR1 and others), which would otherwise end them.
        if (isInternalCommand)
        {
            ignoredSignals |= SignalSets.ApplicationSignals;
        }

        return new SignalState(ignoredSignals, Blocked: 0);
    }

    /// <param name="extraVariables">The variables to add to the supervisor's environment, each as <c>NAME=VALUE</c>.</param>
    private static int Start(IReadOnlyList<string> command, IReadOnlyList<string> extraVariables, LaunchPlan launchPlan)
    {
        var environment = EnvironmentBlock.Current;
        foreach (var variable in extraVariables)
        {
            var nameAndValue = variable.Split('=', count: 2);
            environment = environment.With(name: nameAndValue[0], value: nameAndValue[1]);
        }

        byte[][] encodedCommand = [.. command.Select(CString.Encode)];
        var child = ChildSpawner.Spawn(encodedCommand, environment, launchPlan);
        return child.ProcessId;
    }
}
