using Serilog.Events;
using Wrapper.Processes.Native;

namespace Wrapper.Processes.Supervising;

/// <summary>
/// The part of the <see cref="SupervisorStateMachine"/> that plans health checks and reacts to their results. A starting application is
/// allowed to fail any number of checks, but has to pass one within the start timeout. A running application is stopped when it fails
/// several checks in a row. These rules are used only if the policy has a health check. The methods change nothing themselves: each returns
/// a <see cref="Transition"/>, which contains the supervisor's next state and the actions to perform.
/// </summary>
/// <param name="now">The time since the supervisor started.</param>
internal readonly struct HealthCheckRules(SupervisorPolicy policy, TimeSpan now)
{
    private const double MinStartupDelayMilliseconds = 50;
    private const double MaxStartupDelayMilliseconds = 1000;

    private HealthPolicy Health => policy.Health!;

    private StageTransitions Stages => new(policy, now);

    /// <summary>Starts the check that is due. The next check is planned only when this one has finished.</summary>
    public static Transition StartCheck(SupervisorState state) =>
        new(state with { NextHealthCheckAt = null }, new SupervisorAction.StartHealthCheck());

    /// <summary>
    /// Plans the next check of an application that is still starting. The delay is a quarter of the time since the application was
    /// launched: after 2 seconds, the next check comes in 0.5 seconds. An application that starts quickly is therefore noticed quickly, and
    /// a slow application is not slowed down further by many checks.
    /// </summary>
    public Transition ScheduleStartupCheck(SupervisorState state)
    {
        var timeSinceLaunch = now - state.StartedAt;
        var delayMilliseconds = Math.Clamp(timeSinceLaunch.TotalMilliseconds / 4, MinStartupDelayMilliseconds, MaxStartupDelayMilliseconds);
        var delay = TimeSpan.FromMilliseconds(Math.Min(delayMilliseconds, Health.Interval.TotalMilliseconds));
        return new Transition(state with { NextHealthCheckAt = now + delay });
    }

    /// <param name="problem">The reason why the check has failed, or null if it has passed.</param>
    public Transition OnCheckFinishedWhileStarting(SupervisorState state, string? problem)
    {
        if (problem is null)
        {
            return Stages.EnterRunning(state).WithLog(LogEventLevel.Information, "The application is healthy");
        }

        return ScheduleStartupCheck(state with { LastHealthProblem = problem });
    }

    public Transition OnStartTimeout(SupervisorState state)
    {
        var timeout = SupervisorPolicy.FormatSeconds(Health.StartTimeout);
        var explanation = $"did not turn healthy within {timeout} (--start-timeout): {state.LastHealthProblem}";
        return StopApplication(state, RunEndReason.StartTimedOut, explanation);
    }

    /// <param name="problem">The reason why the check has failed, or null if it has passed.</param>
    public Transition OnCheckFinishedWhileRunning(SupervisorState state, string? problem)
    {
        var stateWithNextCheck = state with { NextHealthCheckAt = now + Health.Interval };
        return problem is null ? OnCheckPassed(stateWithNextCheck) : OnCheckFailed(stateWithNextCheck, problem);
    }

    private static Transition OnCheckPassed(SupervisorState state)
    {
        if (state.FailedHealthCheckCount == 0)
        {
            return new Transition(state);
        }

        var recoveredState = state with { FailedHealthCheckCount = 0 };
        return new Transition(recoveredState).WithLog(LogEventLevel.Information, "The application is healthy again");
    }

    private Transition OnCheckFailed(SupervisorState state, string problem)
    {
        var failureCount = state.FailedHealthCheckCount + 1;
        if (failureCount < Health.Retries)
        {
            var message = $"Health check failed ({failureCount} of {Health.Retries}): {problem}";
            return new Transition(state with { FailedHealthCheckCount = failureCount }).WithLog(LogEventLevel.Warning, message);
        }

        // The count of restarts goes back to 0 if the application had been running long enough before it became unhealthy.
        var restartCount = new RestartRules(policy, now).GetRestartCountAtEndOfRun(state);
        return StopApplication(state with { RestartCount = restartCount }, RunEndReason.Unhealthy, $"is unhealthy: {problem}");
    }

    /// <param name="explanation">The words that complete the log message "Stopping the application, which …".</param>
    private Transition StopApplication(SupervisorState state, RunEndReason reason, string explanation)
    {
        var failedState = state with { EndReason = reason, ExitCode = RestartRules.UnhealthyExitCode };
        var transition = Stages.EnterStopping(failedState, Signal.Terminate);
        return transition.WithLog(LogEventLevel.Error, $"Stopping the application, which {explanation}");
    }
}
