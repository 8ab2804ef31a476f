using Serilog.Events;
using Wrapper.Processes.Native;
using static Wrapper.Processes.Supervising.Effect;
using static Wrapper.Processes.Supervising.Event;

namespace Wrapper.Processes.Supervising;

/// <summary>Every decision of the supervisor, as a pure function of its state, an event and the time.</summary>
internal readonly struct StateMachine(Policy policy, TimeSpan now)
{
    /// <summary>The exit code when the application is not healthy, as from <c>dbwrap health</c>.</summary>
    public const int NotHealthy = 1;

    /// <summary>The exit code of a step that has failed.</summary>
    public const int StepFailed = 70;

    /// <summary>A process that is stuck in the kernel, or belongs to another user, survives KILL.</summary>
    public static readonly TimeSpan KillTimeout = TimeSpan.FromSeconds(5);

    public Step Begin() => Launch(new State(Stage.Gate));

    public Step Next(State state, Event happened) =>
        (state.Stage, happened) switch
        {
            (Stage.Done, _) => new(state),
            (_, Abandoned) => Kill(state with { Leaving = true, ExitCode = state.ExitCode ?? Signal.Kill.ExitCode() }),

            (Stage.Gate, MainExited { Code: 0 }) => Launch(state),
            (Stage.Gate, MainExited exit) => Drain(
                state with
                {
                    Cause = Cause.GateFailed,
                    ExitCode = exit.Code,
                    Deadline = Limit(policy.StopTimeout),
                }
            ),
            (Stage.Gate, Signalled { MeansStop: true } stop) => Stop(
                state with
                {
                    Leaving = true,
                    ExitCode = stop.Signal.ExitCode(),
                },
                Signal.Terminate
            ),

            (Stage.Starting, Launched) => policy.Health is null ? Up(state) : new(state with { NextProbe = now + StartProbeDelay(state) }),
            (Stage.Starting, Probed { Problem: { } problem }) => new(
                state with
                {
                    LastProblem = problem,
                    NextProbe = now + StartProbeDelay(state),
                }
            ),
            (Stage.Starting, Probed) => Up(state).After(new Log(LogEventLevel.Information, "The application is healthy")),
            (Stage.Starting, TimePassed) when now >= state.Deadline => StopUnhealthy(
                state,
                Cause.NeverHealthy,
                $"did not turn healthy within {Seconds(policy.Health!.StartTimeout)} (--start-timeout): {state.LastProblem}"
            ),
            (Stage.Running, Probed probed) => Judge(state with { NextProbe = now + policy.Health!.Interval }, probed.Problem),
            (Stage.Starting or Stage.Running, TimePassed) when now >= state.NextProbe => new(
                state with
                {
                    NextProbe = null,
                },
                new StartProbe()
            ),
            (Stage.Starting or Stage.Running, MainExited exit) => Exited(state, exit),
            (Stage.Starting or Stage.Running, Signalled { MeansStop: true, Signal: not Signal.Quit } stop) => Stop(
                state with
                {
                    Leaving = true,
                },
                stop.Signal
            ),

            // QUIT stops nginx and gunicorn, but makes a JVM print its threads and go on. So it starts no timer.
            (Stage.Starting or Stage.Running, Signalled { Signal: Signal.Quit }) => new(
                state with
                {
                    QuitUntil = Limit(policy.StopTimeout) ?? TimeSpan.MaxValue,
                },
                new Forward(Signal.Quit)
            ),
            (Stage.Starting or Stage.Running, Signalled other) => new(state, new Forward(other.Signal)),
            (Stage.Starting or Stage.Running, CompanionLost lost) => Stop(
                    state with
                    {
                        Leaving = true,
                        ExitCode = StepFailed,
                    },
                    Signal.Terminate
                )
                .After(new Log(LogEventLevel.Fatal, $"{lost.What}; stopping the application")),

            (Stage.Stopping, Signalled next) => new(
                state with
                {
                    Leaving = state.Leaving || next.MeansStop,
                },
                new Forward(next.Signal)
            ),
            (Stage.Stopping, MainExited exit) => Drain(state with { ExitCode = state.ExitCode ?? exit.Code }),
            (Stage.Stopping or Stage.Draining, TimePassed) when now >= state.Deadline => Kill(state)
                .After(
                    new Log(
                        LogEventLevel.Warning,
                        $"Killing {(state.Stage == Stage.Stopping ? "the application" : "what the application left behind")}: "
                            + $"it did not stop within {Seconds(policy.StopTimeout)} (--stop-timeout)"
                    )
                ),
            (Stage.Draining or Stage.Killing, Signalled { MeansStop: true }) => new(state with { Leaving = true }),
            (Stage.Draining or Stage.Killing, NothingLeft) => Decide(state),
            (Stage.Killing, MainExited exit) => new(state with { ExitCode = state.ExitCode ?? exit.Code }),
            (Stage.Killing, TimePassed) when now >= state.Deadline => Fatal(
                state,
                state.ExitCode ?? Signal.Kill.ExitCode(),
                "Some of the application's processes cannot be killed; leaving them behind"
            ),

            (Stage.Backoff, TimePassed) when now >= state.Deadline => new(
                state with
                {
                    Stage = Stage.Gate,
                    Deadline = null,
                },
                new StartGate()
            ),
            (Stage.Backoff, Signalled { MeansStop: true } stop) => Finish(state, stop.Signal.ExitCode()),

            // Timers that are not due, checks that come too late, and signals while there is no application to take them.
            _ => new(state),
        };

    private static string Seconds(TimeSpan time) => Policy.Seconds(time);

    private static Step Drain(State state) => new(state with { Stage = Stage.Draining, NextProbe = null }, new SignalAll(Signal.Terminate));

    private static Step Finish(State state, int code) => new(state with { Stage = Stage.Done, Deadline = null, ExitCode = code });

    private static Step Fatal(State state, int code, string message) => Finish(state, code).After(new Log(LogEventLevel.Fatal, message));

    private TimeSpan? Limit(TimeSpan timeout) => timeout == TimeSpan.Zero ? null : now + timeout;

    private Step Launch(State state) =>
        new(
            new State(Stage.Starting)
            {
                Since = now,
                Deadline = Limit(policy.Health?.StartTimeout ?? default),
                Restarts = state.Restarts,
                WasUp = state.WasUp,
            },
            new StartApplication()
        );

    /// <summary>A quick start is noticed quickly, and a slow one is not slowed down further.</summary>
    private TimeSpan StartProbeDelay(State state) =>
        TimeSpan.FromMilliseconds(
            Math.Min(Math.Clamp((now - state.Since).TotalMilliseconds / 4, 50, 1000), policy.Health!.Interval.TotalMilliseconds)
        );

    private Step Up(State state) =>
        new(
            state with
            {
                Stage = Stage.Running,
                Since = now,
                WasUp = true,
                Deadline = null,
                NextProbe = now + policy.Health?.Interval,
            }
        );

    private Step Judge(State state, string? problem) =>
        (problem, state.FailedProbes + 1) switch
        {
            (null, 1) => new(state),
            (null, _) => new(state with { FailedProbes = 0 }, new Log(LogEventLevel.Information, "The application is healthy again")),
            (_, var failed) when failed < policy.Health!.Retries => new(
                state with
                {
                    FailedProbes = failed,
                },
                new Log(LogEventLevel.Warning, $"Health check failed ({failed} of {policy.Health.Retries}): {problem}")
            ),
            _ => StopUnhealthy(ResetIfStable(state), Cause.Unhealthy, $"is unhealthy: {problem}"),
        };

    private Step StopUnhealthy(State state, Cause cause, string why) =>
        Stop(state with { Cause = cause, ExitCode = NotHealthy }, Signal.Terminate)
            .After(new Log(LogEventLevel.Error, $"Stopping the application, which {why}"));

    private Step Stop(State state, Signal signal) =>
        new(state with { Stage = Stage.Stopping, Deadline = Limit(policy.StopTimeout), NextProbe = null }, new Stop(signal));

    private Step Kill(State state) =>
        new(state with { Stage = Stage.Killing, Deadline = now + KillTimeout, NextProbe = null }, new SignalAll(Signal.Kill));

    private State ResetIfStable(State state) =>
        state.Stage == Stage.Running && policy.IsStable(now - state.Since) ? state with { Restarts = 0 } : state;

    private Step Exited(State state, MainExited exit) =>
        Drain(
            ResetIfStable(state) with
            {
                ExitCode = exit.Code,
                Leaving = exit.ByKeyboard || now <= state.QuitUntil,
                Deadline = Limit(policy.StopTimeout),
            }
        );

    /// <summary>A run is over and nothing of it is left: exit, or restart.</summary>
    private Step Decide(State state)
    {
        var code = state.ExitCode ?? Signal.Kill.ExitCode();
        var failed = state.Cause != Cause.ItExited || !policy.ExpectedCodes.AsSpan().Contains((byte)code);
        var restarts = policy.Restart == Restart.Always || (policy.Restart == Restart.Unexpected && failed);
        var what = state.Cause == Cause.ItExited ? $"The application exited with code {code}" : "The application was not healthy";
        var neverHealthy = policy.Health is not null && !state.WasUp;
        var failureCode = neverHealthy && code == 0 ? NotHealthy : code;
        return state switch
        {
            { Leaving: true } => Finish(state, code),
            { Cause: Cause.GateFailed } => Fatal(state, code, "The application is not restarted, because the database is not ready for it"),
            { Cause: Cause.NeverHealthy, WasUp: false } => Fatal(state, code, "The application never turned healthy"),
            _ when !restarts && neverHealthy => Fatal(state, failureCode, $"{what} and never turned healthy"),
            _ when !restarts => Finish(state, code),
            _ when state.Restarts >= policy.MaxRestarts => Fatal(
                state,
                failureCode,
                $"{what}, and its restarts have run out (--max-restarts {policy.MaxRestarts}); giving up"
            ),
            _ => BackOff(state, what),
        };
    }

    private Step BackOff(State state, string what) =>
        new(
            new State(Stage.Backoff)
            {
                Deadline = now + policy.DelayAfter(state.Restarts),
                Restarts = state.Restarts + 1,
                WasUp = state.WasUp,
            },
            new Log(LogEventLevel.Warning, $"{what}; {policy.DescribeRestart(state.Restarts)}")
        );
}
