using Wrapper.Processes.Native;
using Wrapper.Processes.Supervising;

namespace Wrapper.UnitTests.Processes;

/// <summary>Plays the kernel and the children for the state machine, and asserts that each effect is allowed when it comes.</summary>
internal sealed class SimulatedHost
{
    private bool application,
        gate,
        launching,
        probe,
        others;
    private bool gatePassed = true,
        gateFailed,
        askedToStop;

    public SimulatedHost(Policy policy) => Take(new StateMachine(Policy = policy, Now).Begin());

    public Policy Policy { get; }

    public State State { get; private set; } = null!;

    public TimeSpan Now { get; private set; }

    public int Starts { get; private set; }

    public int? LastCode { get; private set; }

    public bool IsEmpty => !(application || gate || probe || others);

    /// <summary>Makes one move, if it is possible now. Stop signals are rare, so that most histories get far.</summary>
    public void Play(int move) =>
        (
            move switch
            {
                0 => () => Send(Signal.Terminate),
                1 => () => Send(Signal.Quit),
                2 => () => Send((Signal)10),
                3 => () => Send((Signal)12),
                < 6 => () => EndMain(3),
                < 10 => () => EndMain(0),
                < 16 => Launch,
                < 19 => () => EndProbe(null),
                < 23 => () => EndProbe("refused"),
                < 28 => EndOthers,
                < 31 => () => Wait(TimeSpan.FromMilliseconds(700)),
                _ => (Action)Wake,
            }
        )();

    public void Send(Signal signal)
    {
        askedToStop |= signal == Signal.Terminate;
        Raise(new Event.Signalled(signal));
    }

    public void Launch()
    {
        if (launching)
        {
            launching = false;
            Raise(new Event.Launched());
        }
    }

    public void EndMain(int code)
    {
        if (application || gate)
        {
            (gatePassed, gateFailed) = (gate && code == 0, gate && code != 0);
            (application, gate, launching, LastCode) = (false, false, false, code);
            Raise(new Event.MainExited(code));
        }
    }

    public void EndOthers()
    {
        others = false;
        EndProbe("stopped");
        Raise(new Event.TimePassed());
    }

    public void Wake() => Wait(State.WakeAt - Now ?? TimeSpan.Zero);

    /// <summary>The supervisor never oversleeps a timer.</summary>
    public void Wait(TimeSpan time)
    {
        Now = State.WakeAt < Now + time ? State.WakeAt.Value : Now + time;
        Raise(new Event.TimePassed());
    }

    private void EndProbe(string? problem)
    {
        if (probe)
        {
            probe = false;
            Raise(new Event.Probed(problem));
        }
    }

    private void Raise(Event happened) => Take(new StateMachine(Policy, Now).Next(State, happened));

    private void Take(Step step)
    {
        State = step.State;
        Assert.True(State.Stage != Stage.Done || State.ExitCode is >= 0 and <= 255);
        Array.ForEach(step.Effects, Perform);
        if (IsEmpty && State.Stage is Stage.Draining or Stage.Killing)
        {
            Raise(new Event.NothingLeft());
        }
    }

    private void Perform(Effect effect)
    {
        switch (effect)
        {
            case Effect.StartGate:
                Assert.True(IsEmpty && !askedToStop && !gateFailed);
                gate = true;
                break;
            case Effect.StartApplication:
                Assert.True(IsEmpty && !askedToStop && gatePassed);
                (application, launching, others, gatePassed, Starts) = (true, true, true, false, Starts + 1);
                break;
            case Effect.StartProbe:
                Assert.True(application && !probe && !askedToStop && Policy.Health is not null);
                probe = true;
                break;
            case Effect.Forward or Effect.Stop:
                Assert.True(application || gate);
                break;
            case Effect.SignalAll { Signal: Signal.Kill }:
                (probe, others) = (false, false);
                EndMain(Signal.Kill.ExitCode());
                break;
            case Effect.SignalAll:
                Assert.False(application || gate);
                break;
        }
    }
}
