using Serilog.Events;
using Wrapper.Processes.Native;

namespace Wrapper.Processes.Supervising;

/// <summary>Something that has happened to the supervisor.</summary>
internal abstract record Event
{
    /// <param name="UnderSystemd">Its watchdog and its timeouts end a service with ABRT.</param>
    public sealed record Signalled(Signal Signal, bool UnderSystemd = false) : Event
    {
        public bool MeansStop => Signal.MeansStop() || (UnderSystemd && Signal == Signal.Abort);
    }

    /// <summary>The application's exec has succeeded.</summary>
    public sealed record Launched : Event;

    /// <param name="ByKeyboard">Ctrl-C ended it. That goes to the application alone, and means that the user wants to leave.</param>
    public sealed record MainExited(int Code, bool ByKeyboard = false) : Event;

    /// <param name="Problem">Null if the application is healthy.</param>
    public sealed record Probed(string? Problem) : Event;

    /// <summary>A program that has to run beside the application has ended for good.</summary>
    public sealed record CompanionLost(string What) : Event;

    /// <summary>No process that the supervisor started, or that those started, exists any more.</summary>
    public sealed record NothingLeft : Event;

    public sealed record TimePassed : Event;

    /// <summary>The dbwrap for which a helper works has died.</summary>
    public sealed record Abandoned : Event;
}

/// <summary>Something that the supervisor is to do.</summary>
internal abstract record Effect
{
    public sealed record StartGate : Effect;

    public sealed record StartApplication : Effect;

    public sealed record StartProbe : Effect;

    public sealed record Forward(Signal Signal) : Effect;

    /// <summary>Sends the signal to the main process, and TERM to its companions.</summary>
    public sealed record Stop(Signal Signal) : Effect;

    public sealed record SignalAll(Signal Signal) : Effect;

    public sealed record Log(LogEventLevel Level, string Message) : Effect;
}

internal sealed record Step(State State, params Effect[] Effects)
{
    public Step After(Effect first) => new(State, [first, .. Effects]);
}
