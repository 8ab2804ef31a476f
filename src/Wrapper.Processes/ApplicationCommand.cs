using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Processes;

/// <summary>The application: the last words of dbwrap's own command line, byte for byte.</summary>
public sealed class ApplicationCommand(int wordCount, Account? account)
{
    private readonly byte[][] command = Startup.Arguments[^wordCount..];
    private readonly Variables variables = Variables.Inherited;

    /// <summary>Drops the signals that are meant for an application that does not run yet. It will not inherit that.</summary>
    public static void DropEarlySignals()
    {
        // On a terminal, HUP says that the user has left.
        var hangup = Libc.isatty(0) == 1 || StandardStreams.ErrorIsTerminal ? Signal.Hangup.Bit() : 0;
        SignalState.Ignore(SignalState.Requests & ~hangup);
    }

    /// <exception cref="CannotStartException">It is missing or cannot be executed.</exception>
    /// <exception cref="UnauthorizedAccessException">This process may not change its user.</exception>
    public void Check()
    {
        if (account is null)
        {
            Executable.Check(command[0], variables);
        }
        else
        {
            account.Impersonate(() => Executable.Check(command[0], variables));
        }
    }

    /// <summary>Replaces this process with the application, which finds all as it would in a direct start.</summary>
    /// <returns>Why that failed.</returns>
    public CannotStartException Exec(StopSignals stops)
    {
        account?.Become();
        var path = Executable.Find(command[0], variables);
        stops.ThrowIfStopped();
        Startup.Signals.Restore();
        return Executable.Replace(path, command, account?.Apply(variables) ?? variables);
    }

    /// <summary>Replaces this process with a supervisor, which has none of the memory, threads and handlers that migrating left.</summary>
    /// <returns>Why that failed.</returns>
    public CannotStartException ExecSupervisor(SupervisorPlan plan, StopSignals stops)
    {
        var orders = Self.Encode((plan with { Account = account, Signals = Startup.Signals }).Write);
        SignalState.BlockAll();
        stops.ThrowIfStopped();
        byte[][] supervisor = [Self.Name, CString.Of(Supervisor.Mode), .. command];
        return Executable.Replace(CString.Of(Self.Path), supervisor, variables.With(Self.PlanVariable, orders));
    }
}
