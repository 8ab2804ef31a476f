using System.Globalization;
using Wrapper.Processes.Native;

namespace Wrapper.Processes.Starting;

/// <summary>
/// Starts a child. .NET code cannot run between fork and exec, so the child begins as another dbwrap, which prepares
/// itself and then execs the program. Its signals are blocked until then.
/// </summary>
public static unsafe class Launcher
{
    /// <summary>The first argument of that dbwrap. The program's words follow.</summary>
    public const string Mode = "__launch";

    private const short NewProcessGroup = 2;
    private const int LongestWaitForExec = 5000;

    /// <summary>The child's side.</summary>
    /// <returns>Why the exec failed.</returns>
    public static CannotStartException Run(int wordCount)
    {
        var plan = Self.Decode(Self.PlanVariable, LaunchPlan.Read);
        try
        {
            var command = Startup.Arguments[^wordCount..];
            var variables = Prepare(plan);
            var path = Executable.Find(command[0], variables);
            plan.Signals.Restore();
            return Executable.Replace(path, command, variables);
        }
        finally
        {
            byte failed = 1;
            _ = Libc.write(plan.Report, &failed, 1);
        }
    }

    /// <summary>The parent's side. The child leads a new process group.</summary>
    /// <returns>Its id, and whether it has become the program. If it has not, it says why and exits.</returns>
    internal static (int Id, bool Launched) Spawn(byte[][] command, Variables variables, LaunchPlan plan)
    {
        var pipe = stackalloc int[2];
        if (Libc.pipe2(pipe, Libc.O_CLOEXEC) != 0)
        {
            throw Failure(Libc.Errno);
        }

        Libc.fcntl(pipe[1], Libc.F_SETFD, 0);
        var errno = Spawn(command, variables.With(Self.PlanVariable, Self.Encode((plan with { Report = pipe[1] }).Write)), out var id);
        Libc.close(pipe[1]);
        byte report;
        var failed = Libc.WaitUntilReady(pipe[0], Libc.POLLIN, LongestWaitForExec) && Libc.read(pipe[0], &report, 1) == 1;
        Libc.close(pipe[0]);
        return errno == 0 ? (id, !failed) : throw Failure(errno);
    }

    private static int Spawn(byte[][] command, Variables variables, out int id)
    {
        var attributes = stackalloc long[64];
        Libc.posix_spawnattr_init(attributes);
        Libc.posix_spawnattr_setflags(attributes, NewProcessGroup);
        using var arguments = new CStringList([Self.Name, CString.Of(Mode), .. command]);
        using var environment = new CStringList(variables.Entries);
        fixed (byte* path = CString.Terminated(CString.Of(Self.Path)))
        {
            return Libc.posix_spawn(out id, path, null, attributes, arguments.Pointer, environment.Pointer);
        }
    }

    private static Variables Prepare(LaunchPlan plan)
    {
        Libc.fcntl(plan.Report, Libc.F_SETFD, Libc.FD_CLOEXEC);
        if (plan.Output != LaunchPlan.None)
        {
            Libc.dup2(plan.Output, 1);
            Libc.dup2(plan.Output, 2);
            Libc.close(plan.Output);
        }

        if (plan.OwnFolder != "")
        {
            StandAside(plan.OwnFolder);
        }

        if (plan.TakesTerminal)
        {
            Terminal.Open()?.GiveTo(Environment.ProcessId);
        }

        // A change of user clears the death signal, and the parent may have died before it was set.
        plan.Account?.Become();
        Libc.prctl(Libc.PR_SET_PDEATHSIG, (nint)Signal.Kill);
        if (Libc.getppid() != plan.Parent)
        {
            Libc._exit(Signal.Kill.ExitCode());
        }

        var variables = PassSockets(plan, Variables.Inherited.Without([Self.PlanVariable, .. Variables.OfNotification]));
        return plan.Account?.Apply(variables) ?? variables;
    }

    private static void StandAside(string folder)
    {
        // An image may have no /dev/null.
        var empty = stackalloc int[2];
        if (Libc.pipe2(empty, Libc.O_CLOEXEC) == 0)
        {
            Libc.dup2(empty[0], 0);
        }

        fixed (byte* path = CString.Terminated(CString.Of(folder)))
        {
            if (Libc.chdir(path) != 0)
            {
                throw new CannotStartException(
                    notFound: false,
                    $"Cannot enter {folder}: {Libc.Explain(Libc.Errno)}.",
                    "Check the step's dir."
                );
            }
        }
    }

    private static Variables PassSockets(LaunchPlan plan, Variables variables)
    {
        if (plan.KeepsSockets)
        {
            var id = Environment.ProcessId.ToString(CultureInfo.InvariantCulture);
            return plan.Sockets > 0 ? variables.Without("LISTEN_PIDFDID").With("LISTEN_PID", id) : variables;
        }

        for (var socket = 0; socket < plan.Sockets; socket++)
        {
            Libc.fcntl(3 + socket, Libc.F_SETFD, Libc.FD_CLOEXEC);
        }

        return variables.Without(Variables.OfSocketActivation);
    }

    private static CannotStartException Failure(int errno) =>
        new(notFound: false, $"Cannot start a process: {Libc.Explain(errno)}.", "Check the limits on processes, open files and memory.");
}
