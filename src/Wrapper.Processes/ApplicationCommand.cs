using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Processes;

/// <summary>One of the last words of dbwrap's own command line.</summary>
/// <param name="Text">Null if it is left out.</param>
/// <param name="IsNew">Otherwise it is passed on byte for byte.</param>
public sealed record Word(string? Text, bool IsNew);

/// <summary>The application.</summary>
public sealed class ApplicationCommand(IReadOnlyList<Word> words, Account? account)
{
    private readonly byte[][] command =
    [
        .. Startup
            .Arguments[^words.Count..]
            .Select((given, at) => !words[at].IsNew ? given : words[at].Text is { } text ? CString.Of(text) : null)
            .OfType<byte[]>(),
    ];
    private readonly Variables variables = Variables.Inherited;

    /// <summary>Otherwise it is looked up on the PATH.</summary>
    public bool IsPath => command[0].Contains((byte)'/');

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
        // A word that was replaced may hold a secret, and the supervisor's command line stays for anyone to read.
        var replaced = words.Any(word => word.IsNew) ? command : [];
        var orders = Self.Encode((plan with { Account = account, Signals = Startup.Signals, Command = replaced }).Write);
        SignalState.BlockAll();
        stops.ThrowIfStopped();
        byte[][] supervisor = [Self.Name, CString.Of(Supervisor.Mode), .. Startup.Arguments[^words.Count..]];
        return Executable.Replace(CString.Of(Self.Path), supervisor, variables.With(Self.PlanVariable, orders));
    }
}
