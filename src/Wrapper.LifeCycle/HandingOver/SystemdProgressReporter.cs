using Wrapper.Processes.Systemd;

namespace Wrapper.LifeCycle.HandingOver;

/// <summary>Tells systemd what dbwrap is doing before the hand-over, and keeps it patient for as long as that takes.</summary>
internal sealed class SystemdProgressReporter : IDisposable
{
    private readonly Notifier notifier;
    private readonly ProgressBoard board;
    private readonly Timer timer;
    private readonly Lock sending = new();
    private Phase? reported;
    private bool over;

    private SystemdProgressReporter(Notifier notifier, ProgressBoard board)
    {
        (this.notifier, this.board) = (notifier, board);
        Send();
        board.Changed += FollowPhase;
        timer = new Timer(_ => Send(), null, notifier.Beat, notifier.Beat);
    }

    /// <returns>Null outside systemd.</returns>
    public static SystemdProgressReporter? Start(ProgressBoard board) =>
        Notifier.Connect() is { } notifier ? new SystemdProgressReporter(notifier, board) : null;

    public void Finish(string status)
    {
        Dispose();
        notifier.Send(Notifier.Status(status));
    }

    public void Dispose()
    {
        board.Changed -= FollowPhase;
        timer.Dispose();
        lock (sending)
        {
            over = true;
        }
    }

    /// <summary>Changes within a phase can come by the thousand, and wait for the timer.</summary>
    private void FollowPhase()
    {
        if (board.Current is { } activity && activity.Phase != reported)
        {
            Send();
        }
    }

    private void Send()
    {
        lock (sending)
        {
            if (!over)
            {
                var activity = board.Current;
                reported = activity?.Phase;
                var status = Notifier.Status(activity?.Text ?? "Checking the database");
                notifier.Send(status, Notifier.ExtendTimeout, notifier.WatchdogBeat is null ? null : Notifier.Alive);
            }
        }
    }
}
