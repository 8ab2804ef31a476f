using CsCheck;
using Wrapper.Processes.Native;
using Wrapper.Processes.Supervising;

namespace Wrapper.UnitTests.Processes;

public sealed class StateMachineTests
{
    private static readonly Gen<TimeSpan> Seconds = Gen.Int[1, 20].Select(seconds => TimeSpan.FromSeconds(seconds));

    private static readonly Gen<Policy> Policies = Gen.Select(
        Gen.Enum<Restart>(),
        Gen.Int[0, 4],
        Seconds,
        Seconds,
        Gen.Bool,
        Gen.Int[1, 3],
        (restart, maxRestarts, stopTimeout, startTimeout, checksHealth, retries) =>
            new Policy
            {
                Restart = restart,
                MaxRestarts = maxRestarts,
                StopTimeout = stopTimeout,
                RestartDelay = TimeSpan.FromSeconds(1),
                Health = checksHealth ? new HealthPolicy(startTimeout, TimeSpan.FromSeconds(2), retries) : null,
            }
    );

    private static readonly Policy Restarting = new()
    {
        Restart = Restart.Always,
        MaxRestarts = 1,
        StopTimeout = TimeSpan.FromSeconds(8),
    };

    /// <summary>The rules that must hold at every step are asserted by <see cref="SimulatedHost"/>.</summary>
    [Fact]
    public void No_order_of_events_starts_too_much_or_leaves_anything_behind() =>
        ForRandomHistories(host =>
        {
            Assert.InRange(host.Starts, 1, host.Policy.Restart == Restart.Never ? 1 : host.Policy.MaxRestarts + 1);
            Assert.True(host.State.Stage != Stage.Done || host.IsEmpty);
        });

    [Fact]
    public void TERM_ends_it_in_time_from_any_state_even_if_nothing_obeys() =>
        ForRandomHistories(host =>
        {
            var limit = host.Now + host.Policy.StopTimeout;
            host.Send(Signal.Terminate);
            for (var wakes = 0; host.State.Stage != Stage.Done; wakes++)
            {
                Assert.True(wakes < 5 && host.State.WakeAt is not null);
                host.Wake();
            }

            Assert.True(host.Now <= limit && host.IsEmpty);
        });

    [Fact]
    public void TERM_ends_it_at_once_if_everything_obeys() =>
        ForRandomHistories(host =>
        {
            host.Send(Signal.Terminate);
            host.EndMain(0);
            host.EndOthers();

            Assert.Equal(Stage.Done, host.State.Stage);
        });

    [Fact]
    public void A_reload_signal_changes_nothing_in_any_state() =>
        ForRandomHistories(host =>
        {
            var before = host.State;
            host.Send((Signal)1);

            Assert.Equal(before, host.State);
        });

    [Fact]
    public void Without_a_health_check_or_a_restart_the_exit_code_is_the_applications() =>
        ForRandomHistories(host =>
        {
            if (host is { Policy: { Restart: Restart.Never, Health: null }, State.Stage: Stage.Done })
            {
                Assert.Equal(host.LastCode, host.State.ExitCode);
            }
        });

    [Theory]
    [InlineData(59, 2)]
    [InlineData(60, 5)]
    public void Only_a_stable_run_resets_the_count(int seconds, int starts)
    {
        var host = new SimulatedHost(Restarting with { StableAfter = TimeSpan.FromSeconds(60) });
        for (var crash = 0; crash < 4; crash++)
        {
            host.Launch();
            host.Wait(TimeSpan.FromSeconds(seconds));
            host.EndMain(3);
            host.EndOthers();
            host.Wake();
            host.EndMain(0);
        }

        Assert.Equal(starts, host.Starts);
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(3600, false)]
    public void An_exit_soon_after_QUIT_is_final_and_a_later_one_is_a_crash(int seconds, bool isFinal)
    {
        var host = new SimulatedHost(Restarting);
        host.Launch();
        host.Send(Signal.Quit);
        host.Wait(TimeSpan.FromSeconds(seconds));
        host.EndMain(0);
        host.EndOthers();

        Assert.Equal(isFinal ? Stage.Done : Stage.Backoff, host.State.Stage);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(3, 8)]
    [InlineData(5, 30)]
    [InlineData(100_000, 30)]
    public void The_backoff_doubles_up_to_a_limit(int restarts, int seconds)
    {
        var machine = new StateMachine(
            Restarting with
            {
                MaxRestarts = int.MaxValue,
                RestartDelay = TimeSpan.FromSeconds(1),
            },
            TimeSpan.Zero
        );

        var step = machine.Next(new State(Stage.Draining) { Restarts = restarts, ExitCode = 1 }, new Event.NothingLeft());

        Assert.Equal(TimeSpan.FromSeconds(seconds), step.State.Deadline);
    }

    [Fact]
    public void A_process_that_survives_KILL_does_not_hold_the_supervisor_for_ever()
    {
        var killing = new State(Stage.Killing) { Deadline = StateMachine.KillTimeout };

        var step = new StateMachine(Restarting, StateMachine.KillTimeout).Next(killing, new Event.TimePassed());

        Assert.Equal((Stage.Done, 137), (step.State.Stage, step.State.ExitCode));
    }

    private static void ForRandomHistories(Action<SimulatedHost> check) =>
        Gen.Select(Policies, Gen.Int[0, 39].Array[0, 120])
            .Sample(
                (policy, moves) =>
                {
                    var host = new SimulatedHost(policy);
                    Array.ForEach(moves, host.Play);
                    check(host);
                },
                seed: "0000000000a1",
                iter: 5000,
                threads: 1
            );
}
