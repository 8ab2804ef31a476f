using Serilog.Events;

namespace Wrapper.Processes.Supervising;

/// <summary>The answer of the <see cref="SupervisorStateMachine"/> to one event, such as a signal or the application's exit.</summary>
/// <param name="State">The supervisor's next state, which might be the same as before.</param>
/// <param name="Actions">What the supervisor has to do now, in this order. There might be no actions.</param>
internal sealed record Transition(SupervisorState State, params SupervisorAction[] Actions)
{
    /// <summary>Returns a copy that logs a message before it performs the other actions.</summary>
    public Transition WithLog(LogEventLevel level, string message) => new(State, [new SupervisorAction.Log(level, message), .. Actions]);
}
