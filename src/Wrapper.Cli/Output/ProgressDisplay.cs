using Wrapper.Processes;

namespace Wrapper.Cli.Output;

/// <summary>
/// Shows the user that a long task, such as a migration, is still running. The code that does the task posts its current activity to a
/// <see cref="ProgressBoard"/>, and this class reads the board on a timer. On a terminal, it redraws one line with a spinner.
/// If stderr is not a terminal, it writes a log message from time to time. A task that ends before the timer's first tick shows nothing.
/// </summary>
internal sealed class ProgressDisplay : IDisposable
{
    private const string SpinnerFrames = @"|/-\";

    private static readonly TimeSpan RedrawInterval = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan MinLogInterval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxLogInterval = TimeSpan.FromSeconds(60);

    private readonly ProgressBoard board;
    private readonly Logging logging;

    /// <summary>Keeps a tick of the timer from drawing the progress line again after <see cref="Stop"/> has removed the line.</summary>
    private readonly Lock displayLock = new();

    /// <summary>Null while there is no activity.</summary>
    private Timer? timer;

    private int redrawCount;

    /// <summary>Identifies the activity that <see cref="nextLogAt"/> belongs to, by the activity's start time.</summary>
    private long? trackedActivityStart;

    /// <summary>How long the activity must have run before the next log message is written.</summary>
    private TimeSpan nextLogAt;

    public ProgressDisplay(ProgressBoard board, Logging logging)
    {
        this.board = board;
        this.logging = logging;
        board.Changed += OnBoardChanged;
    }

    public void Dispose() => Stop();

    private void OnBoardChanged()
    {
        if (board.CurrentActivity is null)
        {
            Stop();
        }
        else if (timer is null)
        {
            Start();
        }
    }

    private void Start()
    {
        var canRedrawLine = CanRedrawLine();
        var interval = canRedrawLine ? RedrawInterval : MinLogInterval;
        timer = new Timer(_ => OnTick(canRedrawLine), state: null, dueTime: interval, period: interval);
    }

    private bool CanRedrawLine() =>
        StandardStreams.ErrorIsTerminal && !logging.Sink.WritesJson && Environment.GetEnvironmentVariable("TERM") != "dumb";

    private void Stop()
    {
        lock (displayLock)
        {
            timer?.Dispose();
            timer = null;
            logging.Sink.SetProgressLine("");
        }
    }

    private void OnTick(bool canRedrawLine)
    {
        lock (displayLock)
        {
            var activity = board.CurrentActivity;
            if (timer is null || activity is null)
            {
                return;
            }

            if (canRedrawLine)
            {
                RedrawLine(activity);
            }
            else
            {
                LogIfDue(activity);
            }
        }
    }

    private void RedrawLine(ProgressActivity activity)
    {
        var spinner = SpinnerFrames[redrawCount % SpinnerFrames.Length];
        redrawCount++;

        var text = $"{spinner} {Describe(activity)}".ReplaceLineEndings(" ");
        var line = ControlCharacters.Escape(text);

        // Leave the last column empty. Otherwise the line wraps, and a wrapped line cannot be erased.
        var maxLength = Math.Max(1, StandardStreams.ErrorColumnCount - 1);
        logging.Sink.SetProgressLine(line.Length > maxLength ? line[..maxLength] : line);
    }

    /// <summary>Logs an activity when it has run for 5, 10, 20, 40 and 80 seconds, and from then on once a minute.</summary>
    private void LogIfDue(ProgressActivity activity)
    {
        var isNewActivity = activity.StartedAt != trackedActivityStart;
        if (isNewActivity)
        {
            trackedActivityStart = activity.StartedAt;
            nextLogAt = MinLogInterval;
        }

        if (activity.Elapsed < nextLogAt)
        {
            return;
        }

        // Double the time of the next message, but never wait longer than MaxLogInterval.
        var interval = nextLogAt < MaxLogInterval ? nextLogAt : MaxLogInterval;
        nextLogAt += interval;
        logging.Log.Information("{Activity}", Describe(activity));
    }

    /// <summary>Returns the activity's text, followed in parentheses by its percentage, if that is known, and its duration.</summary>
    private static string Describe(ProgressActivity activity)
    {
        var duration = MessageText.Duration(activity.Elapsed);
        if (activity.FractionDone is null)
        {
            return $"{activity.Text} ({duration})";
        }

        var percentage = (int)(activity.FractionDone.Value * 100);
        return $"{activity.Text} ({percentage}%, {duration})";
    }
}
