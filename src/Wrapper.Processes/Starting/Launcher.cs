using System.Globalization;
using Wrapper.Processes.Native;
using Wrapper.Processes.Systemd;

namespace Wrapper.Processes.Starting;

/// <summary>
/// The hidden command <c>dbwrap __launch PROGRAM ARGUMENTS…</c>, which sets its own process up and then executes the program.
/// <para>
/// The supervisor is the dbwrap process that starts and watches the application. It starts each of its children as this command (see
/// <see cref="ChildSpawner"/>). The command does the work that a C program does between fork and exec, where .NET code cannot run. A
/// <see cref="LaunchPlan"/> in an environment variable says what to set up. Signals stay blocked until just before the exec.
/// </para>
/// </summary>
public static unsafe class Launcher
{
    /// <summary>The first argument of dbwrap that selects this command.</summary>
    public const string CommandName = "__launch";

    /// <summary>Applies the plan, and replaces this process with the program. This method returns only if the exec fails.</summary>
    /// <param name="commandLength">How many of dbwrap's last arguments are the program's name and arguments.</param>
    /// <returns>The error, for the caller to throw.</returns>
    public static CannotStartException PrepareAndExec(int commandLength)
    {
        var plan = VariableEncoding.Decode(SelfExec.PlanVariable, LaunchPlan.Read);
        try
        {
            var command = StartupState.GetLastArguments(commandLength);
            PrepareProcess(plan);
            var environment = BuildEnvironment(plan);
            var path = Executable.Find(command[0], environment);
            plan.Signals.Restore();
            return Executable.Exec(path, command, environment);
        }
        finally
        {
            // A successful exec never gets here. The byte tells the parent that the program has not started.
            byte failureMarker = 1;
            _ = Libc.write(plan.ExecResultDescriptor, &failureMarker, count: 1);
        }
    }

    private static void PrepareProcess(LaunchPlan plan)
    {
        // The parent learns of a successful exec when the exec closes this pipe.
        Libc.CloseOnExec(plan.ExecResultDescriptor);

        if (plan.OutputDescriptor != LaunchPlan.NoDescriptor)
        {
            RedirectOutput(plan.OutputDescriptor);
        }

        // A sidecar is a program that runs beside the application. Only a sidecar has a working directory in the plan.
        var isSidecar = plan.SidecarDirectory != "";
        if (isSidecar)
        {
            MakeInputEmpty();
            ChangeDirectory(plan.SidecarDirectory);
        }

        if (plan.TakesTerminal)
        {
            // This process is about to become the application, so it gives the terminal to itself.
            var terminal = ControllingTerminal.Open();
            terminal?.GiveToApplication(Environment.ProcessId);
        }

        // The order of these two steps matters: a change of user clears the signal that DieWithParent sets.
        plan.Account?.SwitchPermanently();
        DieWithParent(plan.ParentProcessId);

        if (!plan.KeepsSystemdSockets)
        {
            CloseSystemdSocketsOnExec(plan.SystemdSocketCount);
        }
    }

    private static void RedirectOutput(int descriptor)
    {
        Libc.dup2(descriptor, Libc.STDOUT_FILENO);
        Libc.dup2(descriptor, Libc.STDERR_FILENO);
        Libc.close(descriptor);
    }

    /// <summary>
    /// Replaces stdin with an empty pipe. The exec closes the write end, so the program reads end-of-file. This works in a container image
    /// without <c>/dev/null</c>.
    /// </summary>
    private static void MakeInputEmpty()
    {
        var pipe = stackalloc int[2];
        var result = Libc.pipe2(pipe, Libc.O_CLOEXEC);
        if (result == 0)
        {
            var readEnd = pipe[0];
            Libc.dup2(readEnd, Libc.STDIN_FILENO);
        }
    }

    private static void ChangeDirectory(string directory)
    {
        fixed (byte* path = CString.AddTerminator(CString.Encode(directory)))
        {
            var result = Libc.chdir(path);
            if (result != 0)
            {
                // The user configures a sidecar as a "step", whose setting "dir" is the working directory.
                var reason = Libc.DescribeError(Libc.Errno);
                throw new CannotStartException(notFound: false, $"Cannot enter {directory}: {reason}.", "Check the step's dir.");
            }
        }
    }

    /// <summary>
    /// Asks the kernel to kill this process when its parent dies, so that no program keeps running without its supervisor.
    /// </summary>
    private static void DieWithParent(int parentProcessId)
    {
        Libc.prctl(Libc.PR_SET_PDEATHSIG, (nint)Signal.Kill);

        // If the parent died before the call above, no signal will come. This process then has a different parent by now.
        if (Libc.getppid() != parentProcessId)
        {
            Libc._exit(Signal.Kill.ToExitCode());
        }
    }

    private static void CloseSystemdSocketsOnExec(int socketCount)
    {
        for (var index = 0; index < socketCount; index++)
        {
            Libc.CloseOnExec(SystemdVariables.FirstSocketDescriptor + index);
        }
    }

    private static EnvironmentBlock BuildEnvironment(LaunchPlan plan)
    {
        // Only the supervisor reports to systemd, so the program does not get the variables for that.
        var environment = EnvironmentBlock.Current.Without([SelfExec.PlanVariable, .. SystemdVariables.NotificationNames]);

        if (!plan.KeepsSystemdSockets)
        {
            environment = environment.Without(SystemdVariables.SocketActivationNames);
        }
        else if (plan.SystemdSocketCount > 0)
        {
            // A program uses systemd's sockets only if LISTEN_PID contains the program's process id. LISTEN_PID and LISTEN_PIDFDID still
            // identify the supervisor, so the first is replaced and the second is removed.
            var ownProcessId = Environment.ProcessId.ToString(CultureInfo.InvariantCulture);
            environment = environment.Without(SystemdVariables.ListenPidFdId).With(SystemdVariables.ListenPid, ownProcessId);
        }

        return plan.Account is null ? environment : plan.Account.SetUserVariables(environment);
    }
}
