using Wrapper.Processes;

namespace Wrapper.Cli.Output;

/// <summary>Shows that long work is alive: a live line on a terminal, and a log line now and then anywhere else.</summary>
internal sealed class ProgressDisplay : IDisposable
{
    private const string Spinner = @"|/-\";
    private static readonly TimeSpan RedrawInterval = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LogInterval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestLogInterval = TimeSpan.FromSeconds(60);

    private readonly ProgressBoard board;
    private readonly Logging logging;
    private readonly Lock drawing = new();
    private Timer? timer;
    private int ticks;
    private Activity? logged;
    private TimeSpan nextLogAt;

    public ProgressDisplay(ProgressBoard board, Logging logging)
    {
        (this.board, this.logging) = (board, logging);
        board.Changed += Follow;
    }

    public void Dispose()
    {
        lock (drawing)
        {
            timer?.Dispose();
            timer = null;
            logging.Sink.ShowLiveLine("");
        }
    }

    private static string Describe(Activity activity) =>
        $"{activity.Text} ({(activity.Fraction is { } done ? $"{(int)(done * 100)}%, " : "")}{MessageText.Duration(activity.Elapsed)})";

    private void Follow()
    {
        if (board.Current is null)
        {
            Dispose();
        }
        else if (timer is null)
        {
            var live = StandardStreams.ErrorIsTerminal && !logging.Sink.AsJson && Environment.GetEnvironmentVariable("TERM") != "dumb";
            var interval = live ? RedrawInterval : LogInterval;
            timer = new Timer(_ => Tick(live), null, interval, interval);
        }
    }

    private void Tick(bool live)
    {
        lock (drawing)
        {
            if (timer is null || board.Current is not { } activity)
            {
                return;
            }

            if (live)
            {
                var line = Printable.Of($"{Spinner[ticks++ % Spinner.Length]} {Describe(activity)}".ReplaceLineEndings(" "));
                logging.Sink.ShowLiveLine(line[..Math.Min(line.Length, Math.Max(1, StandardStreams.ErrorColumns - 1))]);
                return;
            }

            if (activity.StartedAt != logged?.StartedAt)
            {
                (logged, nextLogAt) = (activity, LogInterval);
            }

            if (activity.Elapsed >= nextLogAt)
            {
                nextLogAt += nextLogAt < LongestLogInterval ? nextLogAt : LongestLogInterval;
                logging.Log.Information("{Activity}", Describe(activity));
            }
        }
    }
}
