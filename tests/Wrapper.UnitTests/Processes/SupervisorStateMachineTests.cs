using CsCheck;
using Wrapper.Processes.Native;
using Wrapper.Processes.Supervising;

namespace Wrapper.UnitTests.Processes;

/// <summary>Besides the assertions here, <see cref="SimulatedHost"/> asserts the rules that must hold at every transition.</summary>
public sealed class SupervisorStateMachineTests
{
    private static readonly Gen<TimeSpan> RandomTimeout = Gen.Int[1, 20].Select(seconds => TimeSpan.FromSeconds(seconds));

    private static readonly Gen<SupervisorPolicy> RandomPolicy = Gen.Select(
        Gen.Enum<RestartMode>(),
        Gen.Int[0, 4],
        RandomTimeout,
        RandomTimeout,
        Gen.Bool,
        Gen.Int[1, 3],
        (restart, maxRestarts, stopTimeout, startTimeout, checksHealth, retries) =>
            new SupervisorPolicy
            {
                Restart = restart,
                MaxRestarts = maxRestarts,
                StopTimeout = stopTimeout,
                RestartDelay = TimeSpan.FromSeconds(1),
                Health = checksHealth ? new HealthPolicy(startTimeout, TimeSpan.FromSeconds(2), retries) : null,
            }
    );

    private static readonly SupervisorPolicy RestartOncePolicy = new()
    {
        Restart = RestartMode.Always,
        MaxRestarts = 1,
        StopTimeout = TimeSpan.FromSeconds(8),
    };

    [Fact]
    public void No_order_of_events_restarts_too_often_or_leaves_a_process_behind() =>
        CheckAfterRandomEvents(host =>
        {
            var maxStartCount = host.Policy.Restart == RestartMode.Never ? 1 : host.Policy.MaxRestarts + 1;
            Assert.InRange(host.StartCount, 1, maxStartCount);
            Assert.True(host.State.Stage != SupervisorStage.Done || host.AreAllProcessesGone);
        });

    [Fact]
    public void SIGTERM_ends_the_supervisor_within_the_stop_timeout_even_if_no_process_reacts() =>
        CheckAfterRandomEvents(host =>
        {
            var latestEnd = host.Now + host.Policy.StopTimeout;
            host.SendSignal(Signal.Terminate);
            for (var timerCount = 0; host.State.Stage != SupervisorStage.Done; timerCount++)
            {
                Assert.True(timerCount < 5 && host.State.WakeAt is not null);
                host.WaitForNextTimer();
            }

            Assert.True(host.Now <= latestEnd && host.AreAllProcessesGone);
        });

    [Fact]
    public void SIGTERM_ends_the_supervisor_at_once_if_all_processes_stop() =>
        CheckAfterRandomEvents(host =>
        {
            host.SendSignal(Signal.Terminate);
            host.EndMainProcess(exitCode: 0);
            host.EndOtherProcesses();

            Assert.Equal(SupervisorStage.Done, host.State.Stage);
        });

    [Fact]
    public void A_reload_signal_changes_nothing_in_any_state() =>
        CheckAfterRandomEvents(host =>
        {
            var stateBefore = host.State;
            host.SendSignal(Signal.Hangup);

            Assert.Equal(stateBefore, host.State);
        });

    [Fact]
    public void Without_a_health_check_or_a_restart_the_exit_code_is_the_applications() =>
        CheckAfterRandomEvents(host =>
        {
            var hasPlainPolicy = host.Policy.Restart == RestartMode.Never && host.Policy.Health is null;
            if (hasPlainPolicy && host.State.Stage == SupervisorStage.Done)
            {
                Assert.Equal(host.LastExitCode, host.State.ExitCode);
            }
        });

    [Theory]
    [InlineData(59, 2)]
    [InlineData(60, 5)]
    public void Only_a_stable_run_resets_the_count_of_restarts(int secondsPerRun, int expectedStartCount)
    {
        var host = new SimulatedHost(RestartOncePolicy with { StableAfter = TimeSpan.FromSeconds(60) });
        for (var crash = 0; crash < 4; crash++)
        {
            host.CompleteExec();
            host.Wait(TimeSpan.FromSeconds(secondsPerRun));
            host.EndMainProcess(exitCode: 3);
            host.EndOtherProcesses();

            // The restart delay passes, and then the restart check succeeds.
            host.WaitForNextTimer();
            host.EndMainProcess(exitCode: 0);
        }

        Assert.Equal(expectedStartCount, host.StartCount);
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(3600, false)]
    public void An_exit_soon_after_SIGQUIT_is_final_and_a_later_exit_is_a_crash(int secondsUntilExit, bool isFinal)
    {
        var host = new SimulatedHost(RestartOncePolicy);
        host.CompleteExec();
        host.SendSignal(Signal.Quit);
        host.Wait(TimeSpan.FromSeconds(secondsUntilExit));
        host.EndMainProcess(exitCode: 0);
        host.EndOtherProcesses();

        Assert.Equal(isFinal ? SupervisorStage.Done : SupervisorStage.Backoff, host.State.Stage);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(3, 8)]
    [InlineData(5, 30)]
    [InlineData(100_000, 30)]
    public void The_restart_delay_doubles_up_to_a_limit(int restartCount, int expectedSeconds)
    {
        var policy = RestartOncePolicy with { MaxRestarts = int.MaxValue, RestartDelay = TimeSpan.FromSeconds(1) };
        var machine = new SupervisorStateMachine(policy, now: TimeSpan.Zero);
        var state = new SupervisorState(SupervisorStage.CleaningUp) { RestartCount = restartCount, ExitCode = 1 };

        var transition = machine.Next(state, new SupervisorEvent.AllProcessesExited());

        Assert.Equal(TimeSpan.FromSeconds(expectedSeconds), transition.State.Deadline);
    }

    [Fact]
    public void A_process_that_survives_SIGKILL_does_not_hold_the_supervisor_for_ever()
    {
        var machine = new SupervisorStateMachine(RestartOncePolicy, now: StageTransitions.KillTimeout);
        var state = new SupervisorState(SupervisorStage.Killing) { Deadline = StageTransitions.KillTimeout };

        var transition = machine.Next(state, new SupervisorEvent.TimePassed());

        Assert.Equal(SupervisorStage.Done, transition.State.Stage);
        Assert.Equal(137, transition.State.ExitCode);
    }

    /// <summary>Runs a check many times, each time on a host with a random policy that has gone through random events.</summary>
    private static void CheckAfterRandomEvents(Action<SimulatedHost> check)
    {
        var randomMoves = Gen.Int[0, SimulatedHost.HighestMove].Array[0, 120];
        Gen.Select(RandomPolicy, randomMoves).Sample(PlayAndCheck, seed: "0000000000a1", iter: 5000, threads: 1);

        void PlayAndCheck(SupervisorPolicy policy, int[] moves)
        {
            var host = new SimulatedHost(policy);
            foreach (var move in moves)
            {
                host.Play(move);
            }

            check(host);
        }
    }
}
