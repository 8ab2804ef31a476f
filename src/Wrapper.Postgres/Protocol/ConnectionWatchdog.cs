using System.Diagnostics;

namespace Wrapper.Postgres.Protocol;

/// <summary>
/// Tells a slow statement from a dead connection. Keep-alives cannot, since a proxy answers them for a server that it no
/// longer reaches; so while an answer is overdue, a second connection asks the server what the first is doing.
/// </summary>
/// <param name="backend">The watched session's process; null behind a pooler, where only a login can be tried.</param>
/// <param name="sharesPool">The second connection takes a place in a pool, and queues if there is none.</param>
internal sealed class ConnectionWatchdog(Func<TextConnection> connect, int? backend, bool sharesPool, Action cut) : IDisposable
{
    private const int StrikesWhenIdle = 2;
    private const int StrikesWhenSilent = 3;
    private const int SlowestBytesPerSecond = 500_000;
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(3);

    // A second connection adds to the load of a server that is merely busy.
    private static readonly TimeSpan Overdue = TimeSpan.FromSeconds(10);

    private readonly Lock checking = new();
    private Timer? timer;
    private TextConnection? probe;
    private long dueAt;
    private (long DueAt, int Count) strikes;

    public static TimeSpan ProbeTimeout => TimeSpan.FromSeconds(8);

    public bool HasCut { get; private set; }

    /// <summary>A round trip begins, which sends about this much.</summary>
    public void Expect(long bytes = 0)
    {
        Volatile.Write(ref dueAt, Stopwatch.GetTimestamp() + ((Overdue.Seconds + (bytes / SlowestBytesPerSecond)) * Stopwatch.Frequency));
        timer ??= new Timer(_ => Check(), null, Overdue, Interval);
    }

    public void Answered() => Volatile.Write(ref dueAt, 0);

    public void Dispose()
    {
        Answered();
        timer?.Dispose();
        Check();
    }

    private void Check()
    {
        if (!checking.TryEnter())
        {
            return;
        }

        try
        {
            var due = Volatile.Read(ref dueAt);
            if (due != 0 && Stopwatch.GetTimestamp() >= due)
            {
                var allowed = StrikesAllowed();
                strikes = (
                    due,
                    allowed is null ? 0
                    : strikes.DueAt == due ? strikes.Count + 1
                    : 1
                );
                if (strikes.Count >= allowed && Volatile.Read(ref dueAt) == due)
                {
                    HasCut = true;
                    cut();
                }
            }

            if (sharesPool || Volatile.Read(ref dueAt) == 0)
            {
                CloseProbe();
            }
        }
        finally
        {
            checking.Exit();
        }
    }

    /// <returns>Null if the server is at work, or answers and cannot say.</returns>
    private int? StrikesAllowed()
    {
        try
        {
            probe ??= connect();
            if (backend is not { } process)
            {
                return null;
            }

            var rows = probe.Read(
                [new("SELECT wait_event_type = 'Client' FROM pg_catalog.pg_stat_activity WHERE pid = $1", process)],
                ProbeTimeout
            )[0];
            return rows is [var session] && !session.Flag(0) ? null : StrikesWhenIdle;
        }
        catch (DatabaseException error)
        {
            var hasAnswered = error.InnerException is Npgsql.PostgresException || (sharesPool && probe is not null);
            CloseProbe();
            return hasAnswered ? null : StrikesWhenSilent;
        }
    }

    private void CloseProbe()
    {
        probe?.Dispose();
        probe = null;
    }
}
