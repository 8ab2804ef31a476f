using Serilog.Events;
using Wrapper.Processes.Native;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// Decides whether the application is restarted or the supervisor exits. The <see cref="SupervisorStateMachine"/> asks for this decision at
/// the end of a "run" (one execution of the application), when all of the application's processes are gone. The resulting
/// <see cref="Transition"/> contains the supervisor's next state and the actions to perform.
/// </summary>
/// <param name="now">The time since the supervisor started.</param>
internal readonly struct RestartRules(SupervisorPolicy policy, TimeSpan now)
{
    /// <summary>The exit code of a run in which the application was not healthy. <c>dbwrap health</c> uses the same code.</summary>
    public const int UnhealthyExitCode = 1;

    /// <summary>Returns the count of restarts for a run that ends now. A run that has lasted long enough resets the count to 0.</summary>
    public int GetRestartCountAtEndOfRun(SupervisorState state)
    {
        var wasStable = state.Stage == SupervisorStage.Running && policy.IsStableRun(now - state.StartedAt);
        return wasStable ? 0 : state.RestartCount;
    }

    public Transition RestartOrExit(SupervisorState state)
    {
        // If the application's exit code was never seen, report the code of a killed process (137).
        var exitCode = state.ExitCode ?? Signal.Kill.ToExitCode();
        if (state.IsShuttingDown)
        {
            return StageTransitions.EnterDone(state, exitCode);
        }

        // Before each restart, a separate command checks the database and its schema.
        if (state.EndReason == RunEndReason.RestartCheckFailed)
        {
            return StageTransitions.GiveUp(state, exitCode, "The application is not restarted, because the database is not ready for it");
        }

        // The application has missed its start timeout, and has not passed a health check in any earlier run either. The deployment is
        // probably broken, so the application is not restarted, whatever --restart says.
        if (state.EndReason == RunEndReason.StartTimedOut && !state.HasEverStarted)
        {
            return StageTransitions.GiveUp(state, exitCode, "The application never turned healthy");
        }

        return PolicyAsksForRestart(state, exitCode) ? RestartUnlessAtLimit(state, exitCode) : ExitWithoutRestart(state, exitCode);
    }

    private bool PolicyAsksForRestart(SupervisorState state, int exitCode)
    {
        var isExpectedExit = state.EndReason == RunEndReason.Exited && policy.ExpectedExitCodes.AsSpan().Contains((byte)exitCode);
        return policy.Restart switch
        {
            RestartMode.Always => true,
            RestartMode.Unexpected => !isExpectedExit,
            _ => false,
        };
    }

    private Transition RestartUnlessAtLimit(SupervisorState state, int exitCode)
    {
        var runSummary = DescribeEndOfRun(state, exitCode);
        if (state.RestartCount >= policy.MaxRestarts)
        {
            var message = $"{runSummary}, and its restarts have run out (--max-restarts {policy.MaxRestarts}); giving up";
            return StageTransitions.GiveUp(state, ChooseFinalExitCode(state, exitCode), message);
        }

        var transition = new StageTransitions(policy, now).EnterBackoff(state);
        return transition.WithLog(LogEventLevel.Warning, $"{runSummary}; {policy.DescribeNextRestart(state.RestartCount)}");
    }

    private Transition ExitWithoutRestart(SupervisorState state, int exitCode)
    {
        if (WasNeverHealthy(state))
        {
            var message = $"{DescribeEndOfRun(state, exitCode)} and never turned healthy";
            return StageTransitions.GiveUp(state, ChooseFinalExitCode(state, exitCode), message);
        }

        return StageTransitions.EnterDone(state, exitCode);
    }

    /// <summary>Returns the code with which the supervisor exits. An application that was never healthy must not look successful.</summary>
    private int ChooseFinalExitCode(SupervisorState state, int exitCode) =>
        WasNeverHealthy(state) && exitCode == 0 ? UnhealthyExitCode : exitCode;

    /// <summary>With a health check, the application counts as started only after it has passed that check.</summary>
    private bool WasNeverHealthy(SupervisorState state) => policy.Health is not null && !state.HasEverStarted;

    private static string DescribeEndOfRun(SupervisorState state, int exitCode) =>
        state.EndReason == RunEndReason.Exited ? $"The application exited with code {exitCode}" : "The application was not healthy";
}
