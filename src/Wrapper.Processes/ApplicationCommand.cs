using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;
using Wrapper.Processes.Supervising;

namespace Wrapper.Processes;

/// <summary>
/// The command that starts the application: the part after <c>--</c> in <c>dbwrap run -- node server.js</c>. When the database is ready,
/// dbwrap replaces its own process either with the application (<see cref="Exec"/>) or with a supervisor that starts the application
/// (<see cref="ExecSupervisor"/>). In both cases the application starts as it would without dbwrap: with the same arguments, environment
/// and signal state.
/// </summary>
/// <param name="arguments">
/// The application's name and arguments. The list has one entry for each argument after <c>--</c> on dbwrap's command line, in the same
/// order.
/// </param>
/// <param name="account">The user that the application runs as. Null keeps dbwrap's user.</param>
public sealed class ApplicationCommand(IReadOnlyList<ApplicationArgument> arguments, UserAccount? account)
{
    private readonly byte[][] command = BuildCommand(arguments);

    /// <summary>The environment is copied now, so that no later change to dbwrap's own environment reaches the application.</summary>
    private readonly EnvironmentBlock environment = EnvironmentBlock.Current;

    /// <summary>Whether the program is given as a path. A program whose name has no slash is looked up on <c>PATH</c>.</summary>
    public bool IsPath => ProgramName.Contains((byte)'/');

    private byte[] ProgramName => command[0];

    /// <summary>
    /// Makes dbwrap ignore the signals that are meant for the application, such as SIGHUP for a reload. Such a signal would otherwise
    /// end dbwrap in the middle of a migration. The application does not inherit this change.
    /// </summary>
    public static void IgnoreApplicationSignals()
    {
        var signals = SignalSets.ApplicationSignals;

        // On a terminal, SIGHUP means that the user has closed the terminal, and dbwrap should end.
        var runsOnTerminal = Libc.IsTerminal(Libc.STDIN_FILENO) || StandardStreams.ErrorIsTerminal;
        if (runsOnTerminal)
        {
            // Remove SIGHUP from the set, which has one bit for each signal.
            signals &= ~Signal.Hangup.ToBit();
        }

        SignalState.Ignore(signals);
    }

    /// <summary>Checks that the application's user can execute the program, without starting the program.</summary>
    /// <exception cref="CannotStartException">The program is missing or cannot be executed.</exception>
    /// <exception cref="UnauthorizedAccessException">This process is not allowed to change its user.</exception>
    public void CheckExecutable()
    {
        if (account is null)
        {
            Executable.Check(ProgramName, environment);
        }
        else
        {
            account.Impersonate(() => Executable.Check(ProgramName, environment));
        }
    }

    /// <summary>Replaces this process with the application. This method returns only if the exec fails.</summary>
    /// <returns>The error, for the caller to throw.</returns>
    public CannotStartException Exec(StopSignals stopSignals)
    {
        account?.SwitchPermanently();
        var path = Executable.Find(ProgramName, environment);

        // A stop signal that arrives after this check is not lost: it ends the process as soon as the signals are restored.
        stopSignals.ThrowIfStopped();

        // Ignore and block exactly the signals that were ignored and blocked when dbwrap started.
        StartupState.Signals.Restore();

        var applicationEnvironment = account is null ? environment : account.SetUserVariables(environment);
        return Executable.Exec(path, command, applicationEnvironment);
    }

    /// <summary>
    /// Replaces this process with a new dbwrap that supervises the application. The exec frees the memory, the threads and the signal
    /// handlers that migrating has left behind. This method returns only if the exec fails.
    /// </summary>
    /// <returns>The error, for the caller to throw.</returns>
    public CannotStartException ExecSupervisor(SupervisorPlan plan, StopSignals stopSignals)
    {
        // An expanded argument is one in which --expand has replaced ${NAME} with a variable's value. It might contain a secret, and any
        // user can read the supervisor's command line for as long as it runs. So the command line keeps the arguments as they were written.
        // The expanded command goes into the plan, which the supervisor reads from an environment variable.
        var hasExpandedArguments = arguments.Any(argument => argument.IsExpanded);
        var completePlan = plan with { Account = account, Signals = StartupState.Signals, Command = hasExpandedArguments ? command : [] };
        var encodedPlan = VariableEncoding.Encode(completePlan.Write);

        // The supervisor has to start with its signals blocked. A signal that arrives from now on stays pending for the supervisor.
        SignalMask.BlockAll();
        stopSignals.ThrowIfStopped();

        var originalArguments = StartupState.GetLastArguments(arguments.Count);
        byte[][] supervisorCommand = [SelfExec.ProgramName, CString.Encode(Supervisor.CommandName), .. originalArguments];
        var supervisorEnvironment = environment.With(SelfExec.PlanVariable, encodedPlan);
        return Executable.Exec(CString.Encode(SelfExec.ExecutablePath), supervisorCommand, supervisorEnvironment);
    }

    /// <summary>
    /// Returns the bytes of each argument: the original bytes, or the result of <c>--expand</c>. An argument that <c>--expand</c> has
    /// removed is left out.
    /// </summary>
    private static byte[][] BuildCommand(IReadOnlyList<ApplicationArgument> arguments)
    {
        var originalArguments = StartupState.GetLastArguments(arguments.Count);
        var command = new List<byte[]>();
        for (var index = 0; index < arguments.Count; index++)
        {
            var argument = arguments[index];
            if (!argument.IsExpanded)
            {
                command.Add(originalArguments[index]);
            }
            else if (argument.Text is not null)
            {
                command.Add(CString.Encode(argument.Text));
            }
        }

        return [.. command];
    }
}
